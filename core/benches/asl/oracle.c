/* What the AMPL Solver Library makes of a .nl file, as raw doubles on standard output.
 *
 * oracle FILE.nl [first-order] < points
 *
 * Each point is n values, an objective weight and m multipliers. With `first-order` the Hessian is
 * empty, so that a point counts as evaluated even where it has no second derivatives.
 *
 * Output: n, m and the sense; the bounds, the limits and the start; then for each point 0 if the
 * library cannot evaluate it, or else 1, f, c, the gradient, and the Jacobian and the Hessian each
 * as a count and triples of row, column and value; last, the processor seconds of reading with
 * set-up, and of one evaluation of everything at the last good point (0 if there is none). */
#include <time.h>
#include "asl_pfgh.h"

static ASL *asl;
static int second_order;
static double f, *c, *gradient, *jacobian, *hessian, *weights;

static void put(double value) { fwrite(&value, sizeof value, 1, stdout); }
static void put_all(const double *values, int count) { fwrite(values, sizeof *values, count, stdout); }
static double *zeros(size_t count) { return calloc(count + 1, sizeof(double)); }

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

static int evaluate(double *point) {
  fint failed = 0;
  if (n_obj) f = objval(0, point, &failed);
  if (!failed && n_con) conval(point, c, &failed);
  if (!failed && n_obj) objgrd(0, point, gradient, &failed);
  if (!failed && n_con) jacval(point, jacobian, &failed);
  if (failed || !second_order) return !failed;
  Jmp_buf escape;
  err_jmp1 = &escape;
  if (setjmp(escape.jb)) return 0;
  weights[0] = point[n_var];
  sphes(hessian, -1, n_obj ? weights : 0, n_con ? point + n_var + 1 : 0);
  return 1;
}

int main(int argc, char **argv) {
  second_order = argc == 2;
  if (!second_order && (argc != 3 || strcmp(argv[2], "first-order"))) return 2;
  double begin = now();
  asl = ASL_alloc(ASL_read_pfgh);
  FILE *file = jac0dim(argv[1], strlen(argv[1]));
  int n = n_var, m = n_con;
  X0 = zeros(n);
  if (pfgh_read(file, ASL_return_read_err | ASL_findgroups)) return 2;
  int entries = second_order ? sphsetup(-1, n_obj > 0, m > 0, 1) : 0;
  double reading = now() - begin, evaluation = 0;

  c = zeros(m), gradient = zeros(n), jacobian = zeros(nzc), hessian = zeros(entries);
  weights = zeros(n_obj);
  put(n), put(m), put(n_obj && objtype[0] ? -1 : 1);
  put_all(LUv, 2 * n), put_all(LUrhs, 2 * m), put_all(X0, n);

  size_t size = n + 1 + m;
  double *point = zeros(size), *good = 0;
  while (fread(point, sizeof *point, size, stdin) == size) {
    int works = evaluate(point);
    put(works);
    if (!works) continue;
    good = memcpy(good ? good : zeros(size), point, size * sizeof *point);
    put(f), put_all(c, m), put_all(gradient, n), put(nzc);
    for (int i = 0; i < m; i++)
      for (cgrad *entry = Cgrad[i]; entry; entry = entry->next)
        put(i), put(entry->varno), put(jacobian[entry->goff]);
    put(entries);
    for (int j = 0; second_order && j < n; j++)
      for (int k = sputinfo->hcolstarts[j]; k < sputinfo->hcolstarts[j + 1]; k++)
        put(j), put(sputinfo->hrownos[k]), put(hessian[k]);
  }

  /* The first variable moves by one unit in the last place, so that nothing is remembered. */
  int rounds = 0;
  for (begin = now(); good && now() - begin < 0.005; evaluation = (now() - begin) / rounds)
    for (int target = 2 * rounds + 1; rounds < target; rounds++) {
      good[0] = nextafter(good[0], rounds % 2 ? -INFINITY : INFINITY);
      evaluate(good);
    }
  put(reading), put(evaluation);
  return 0;
}
