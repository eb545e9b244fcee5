"""Generated C for a staged problem's functions, which calls one stage's code again and again.

CasADi would write every stage out. That is megabytes of C, which take many minutes to compile.
"""

from dataclasses import dataclass

import casadi as ca
import numpy as np
from casadi_models import Matrix
from peer import compiled

# CasADi's names for what a solver asks of a problem, and what each has for rows and for columns.
OUTPUTS = {
    "f": ("f", "", ""),
    "g": ("g", "g", ""),
    "grad_f_x": ("grad:f:x", "x", ""),
    "grad_gamma_x": ("grad:gamma:x", "x", ""),
    "jac_g_x": ("jac:g:x", "g", "x"),
    "hess_gamma_x_x": ("hess:gamma:x:x", "x", "x"),
    "triu_hess_gamma_x_x": ("triu:hess:gamma:x:x", "x", "x"),
}


@dataclass
class Part:
    """A function from x and p to f and g, and where each use of it has its x and its g."""

    function: Matrix
    uses: list[dict[str, range]]


def by_parts(whole: Matrix, parts: list[Part]) -> Matrix:
    """The same function as one of a solver's, as a sum of parts."""
    given = dict(zip(whole.name_in(), whole.mx_in(), strict=True))
    outputs = [OUTPUTS[name] for name in whole.name_out()]
    values: list[list[Matrix]] = [[] for _ in outputs]
    places: list[list[int]] = [[] for _ in outputs]
    for part in parts:
        names = [name.replace("_", ":") for name in given], [o[0] for o in outputs]
        own = part.function.factory("part", *names, {"gamma": ["f", "g"]})
        for use in part.uses:
            chosen = {"x": use["x"], "lam_g": use["g"]}
            inputs = [
                x[list(chosen[n])] if n in chosen else x for n, x in given.items()
            ]
            for at, result in enumerate(own.call(inputs)):
                rows, columns = (use.get(kind, range(1)) for kind in outputs[at][1:])
                entries = zip(*result.sparsity().get_triplet(), strict=True)
                pattern = whole.sparsity_out(at)
                places[at] += [pattern.get_nz(rows[i], columns[j]) for i, j in entries]
                values[at].append(
                    ca.sparsity_cast(result, ca.Sparsity.dense(result.nnz()))
                )
    results = []
    for at, (nonzeros, targets) in enumerate(zip(values, places, strict=True)):
        pattern, kept = whole.sparsity_out(at), np.flatnonzero(np.array(targets) >= 0)
        rows_and_columns = [targets[k] for k in kept], kept.tolist()
        adds = ca.Sparsity.triplet(pattern.nnz(), len(targets), *rows_and_columns)
        sums = ca.densify(ca.mtimes(ca.DM(adds, 1), ca.vertcat(*nonzeros)))
        results.append(ca.sparsity_cast(sums, pattern))
    inputs = list(given.values())
    return ca.Function(whole.name(), inputs, results, whole.name_in(), whole.name_out())


def generate(solver: Matrix, parts: list[Part]) -> dict[str, Matrix]:
    """A solver's functions in compiled C, for the option `cache`. Checks them against its own."""
    # `nlp_grad` serves only CasADi's work after a solve, which is off.
    wholes = [solver.get_function(n) for n in solver.get_function() if n != "nlp_grad"]
    generator = ca.CodeGenerator("model")
    for whole in wholes:
        generator.add(by_parts(whole, parts))
    library = str(compiled("stages", generator.dump()))
    functions = {whole.name(): ca.external(whole.name(), library) for whole in wholes}
    for whole in wholes:
        point = [np.cos(np.arange(whole.numel_in(at))) for at in range(whole.n_in())]
        pairs = zip(whole.call(point), functions[whole.name()].call(point), strict=True)
        if not all(
            np.allclose(expected.full(), found.full()) for expected, found in pairs
        ):
            raise ArithmeticError(f"the generated {whole.name()} is wrong")
    return functions
