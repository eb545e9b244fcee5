/* Imported functions for the tests, written against the AMPL Solver Library's own header. */
#include <math.h>
#include <string.h>

#include "funcadd.h"

/* spread("square", a, b) is a * b^2 + ln(a). */
static real spread(arglist *al) {
    AmplExports *ae = al->AE;
    real a = al->ra[0], b = al->ra[1];
    if (al->at[0] >= 0 || strcmp(al->sa[0], "square") || a <= 0) {
        al->Errmsg = TempMem(al->TMI, 99);
        snprintf(al->Errmsg, 99, "no rule %s at %g", al->sa[0], a);
        return 0;
    }
    if (al->derivs) {
        al->derivs[0] = b * b + 1 / a;
        al->derivs[1] = 2 * a * b;
    }
    if (al->hes) {
        al->hes[0] = -1 / (a * a);
        al->hes[1] = 2 * b;
        al->hes[2] = 2 * a;
    }
    return a * b * b + log(a);
}

/* product(a, b) is a * b. */
static real product(arglist *al) {
    if (al->derivs) {
        al->derivs[0] = al->ra[1];
        al->derivs[1] = al->ra[0];
    }
    if (al->hes) {
        al->hes[0] = al->hes[2] = 0;
        al->hes[1] = 1;
    }
    return al->ra[0] * al->ra[1];
}

void funcadd(AmplExports *ae) {
    addfunc("spread", spread, FUNCADD_STRING_ARGS, 3, 0);
    addfunc("product", product, 0, 2, 0);
}
