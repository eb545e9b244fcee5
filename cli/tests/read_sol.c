/* Prints what the AMPL Solver Library reads from STUB.sol: the code, the duals and the variables. */
#include "asl.h"

int main(int argc, char **argv) {
    ASL *asl = ASL_alloc(ASL_read_fg);
    real *x, *y;
    fg_read(jac0dim(argv[1], strlen(argv[1])), 0);
    if (!read_soln(&x, &y)) return 1;
    printf("%d\n", solve_result_num);
    for (int i = 0; i < n_con; i++) printf("%.17g\n", y[i]);
    for (int i = 0; i < n_var; i++) printf("%.17g\n", x[i]);
    return 0;
}
