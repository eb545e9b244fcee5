/* Solves a .nl file with Ipopt, on the derivatives of the AMPL Solver Library.
 *
 * ipopt FILE.nl SECONDS ANSWER
 *
 * The file ANSWER gets raw doubles: Ipopt's return code, its iterations, the seconds of the solve
 * alone, the variables, and the multipliers of f + λᵀc. Standard output would not do, since MUMPS
 * may write there. */
#include <time.h>
#include "IpStdCInterface.h"
#include "asl_pfgh.h"

enum { CODE, ITERATIONS, SECONDS, POINT };

/* The library's macros need the name `asl`. */
static ASL *asl;
static double *answer, *weights, *unwanted;

static bool eval_f(ipindex n, double *x, bool moved, double *f, UserDataPtr none) {
  fint error = 0;
  *f = n_obj ? objval(0, x, &error) : 0;
  return error == 0;
}

static bool eval_grad_f(ipindex n, double *x, bool moved, double *gradient, UserDataPtr none) {
  fint error = 0;
  if (n_obj) objgrd(0, x, gradient, &error);
  else memset(gradient, 0, sizeof(double[n]));
  return error == 0;
}

static bool eval_g(ipindex n, double *x, bool moved, ipindex m, double *c, UserDataPtr none) {
  fint error = 0;
  conval(x, c, &error);
  return error == 0;
}

static bool eval_jac_g(ipindex n, double *x, bool moved, ipindex m, ipindex entries, ipindex *row,
                       ipindex *column, double *jacobian, UserDataPtr none) {
  fint error = 0;
  if (jacobian) {
    jacval(x, jacobian, &error);
    return error == 0;
  }
  while (m--)
    for (cgrad *term = Cgrad[m]; term; term = term->next) {
      row[term->goff] = m;
      column[term->goff] = term->varno;
    }
  return true;
}

static bool eval_h(ipindex n, double *x, bool moved, double weight, ipindex m, double *multipliers,
                   bool changed, ipindex entries, ipindex *row, ipindex *column, double *hessian,
                   UserDataPtr none) {
  if (hessian) {
    /* `sphes` takes no point: it works from what the functions' values left behind. */
    bool ready = !moved || (eval_f(n, x, moved, unwanted, none) &&
                            (m == 0 || eval_g(n, x, moved, m, unwanted, none)));
    weights[0] = weight;
    if (ready) sphes(hessian, -1, n_obj ? weights : NULL, m ? multipliers : NULL);
    return ready;
  }
  /* The library's upper triangle by columns is Ipopt's lower one by rows. */
  for (ipindex entry = 0, outer = 0; entry < entries; entry++) {
    while (sputinfo->hcolstarts[outer + 1] <= entry) outer++;
    row[entry] = outer;
    column[entry] = sputinfo->hrownos[entry];
  }
  return true;
}

static bool on_iteration(ipindex mode, ipindex iteration, double f, double inf_pr, double inf_du,
                         double mu, double d_norm, double regularization, double alpha_du,
                         double alpha_pr, ipindex trials, UserDataPtr none) {
  answer[ITERATIONS] = iteration;
  return true;
}

/* Ipopt scales the problem at its start, so this is the one that its own AMPL interface takes:
 * a variable without a value begins at the point of its range that is nearest to 0. */
static void write_start(double *x) {
  for (int variable = 0; variable < n_var; variable++) {
    double nearest = LUv[variable] > 0 ? LUv[variable] : fmin(Uvx[variable], 0);
    x[variable] = X0 && havex0[variable] ? X0[variable] : nearest;
  }
}

static IpoptProblem state_problem(double seconds) {
  ipindex entries = sphsetup(-1, n_obj > 0, n_con > 0, 1);
  IpoptProblem problem =
      CreateIpoptProblem(n_var, LUv, Uvx, n_con, n_con ? LUrhs : NULL, n_con ? Urhsx : NULL, nzc,
                         entries, 0, eval_f, eval_g, eval_grad_f, eval_jac_g, eval_h);
  if (!problem) return NULL;
  if (n_obj && objtype[0]) AddIpoptNumOption(problem, "obj_scaling_factor", -1);
  AddIpoptNumOption(problem, "max_wall_time", seconds);
  /* An `ipopt.opt` that lies about must not change the defaults. */
  AddIpoptStrOption(problem, "option_file_name", "");
  AddIpoptIntOption(problem, "print_level", 0);
  SetIntermediateCallback(problem, on_iteration);
  return problem;
}

int main(int argc, char **argv) {
  if (argc != 4) return 2;
  asl = ASL_alloc(ASL_read_pfgh);
  FILE *model = jac0dim(argv[1], strlen(argv[1]));
  /* The start, and which variables have one. */
  want_xpi0 = 1 | 4;
  int flags = ASL_return_read_err | ASL_findgroups | ASL_sep_U_arrays;
  /* Ipopt would take complementarity for plain constraints, and solve another problem. */
  if (n_cc > 0 || pfgh_read(model, flags) != ASL_readerr_none) return 2;
  IpoptProblem problem = state_problem(strtod(argv[2], NULL));
  if (!problem) return 2;

  size_t length = POINT + n_var + n_con;
  answer = M1zapalloc(sizeof(double[length]));
  weights = M1zapalloc(sizeof(double[n_obj + 1]));
  unwanted = M1zapalloc(sizeof(double[n_con + 1]));
  double *x = answer + POINT;
  write_start(x);

  struct timespec began, ended;
  clock_gettime(CLOCK_MONOTONIC, &began);
  answer[CODE] = IpoptSolve(problem, x, NULL, NULL, x + n_var, NULL, NULL, NULL);
  clock_gettime(CLOCK_MONOTONIC, &ended);
  answer[SECONDS] = (ended.tv_sec - began.tv_sec) + (ended.tv_nsec - began.tv_nsec) / 1e9;

  FILE *out = fopen(argv[3], "wb");
  return out && fwrite(answer, sizeof(double), length, out) == length && fclose(out) == 0 ? 0 : 3;
}
