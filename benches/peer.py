"""CasADi's and Ipopt's half of `compare.py`. Each task mirrors one of `ours.rs`."""

import ctypes
import hashlib
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import median_high
from typing import Any

import casadi as ca
import numpy as np
from casadi_models import Matrix, Model, recipe

DURATION = 0.15
LEAST_SAMPLES = 3
# Generated code is called from C in batches, so that Python's share is nothing.
BATCH = 200
COMPILED = Path(__file__).resolve().parents[1] / "target" / "casadi"
DRIVER = """
void repeat(int count, const double** arg, double** res, casadi_int* iw, double* w) {
  while (count--) {
    values(arg, res, iw, w, 0);
    first(arg, res + 2, iw, w, 0);
    second(arg, res + 4, iw, w, 0);
  }
}
"""


@dataclass
class Result:
    """The median time of a task, and numbers on which both sides must agree."""

    seconds: float
    checks: list[float]
    iterations: float | None = None
    # Of the Jacobian and of the Hessian's triangle.
    nonzeros: list[int] | None = None


def repeat(work: Callable[[], object]) -> float:
    """The median seconds. Work that returns a float has timed itself."""
    began = time.perf_counter()
    samples: list[float] = []
    while len(samples) < LEAST_SAMPLES or time.perf_counter() - began < DURATION:
        before = time.perf_counter()
        result = work()
        samples.append(
            result if isinstance(result, float) else time.perf_counter() - before
        )
    return median_high(samples)


def differentiate(model: Model) -> list[Matrix]:
    """Functions for the values, the first derivatives and the Hessian's triangle."""
    x, f, g = (model.symbols()[name] for name in "xfg")
    multipliers, weight = ca.SX.sym("y", g.numel()), ca.SX.sym("w")
    hessian = ca.triu(ca.hessian(weight * f + ca.dot(multipliers, g), x)[0])
    return [
        ca.Function("values", [x], [f, g]),
        ca.Function("first", [x], [ca.gradient(f, x), ca.jacobian(g, x)]),
        ca.Function("second", [x, multipliers, weight], [hessian]),
    ]


def build(name: str, size: str) -> Result:
    make = recipe(name, size)
    built: list[list[Matrix]] = []
    seconds = repeat(lambda: built.append(differentiate(make())))
    jacobian = built[0][1].sparsity_out(1)
    return Result(seconds, [jacobian.size1(), jacobian.nnz()])


class Evaluation:
    """A model's functions, with the point of `ours.rs` and arrays for every output."""

    def __init__(self, name: str, size: str) -> None:
        model = recipe(name, size)()
        self.functions = differentiate(model)
        start, rows = model.numbers()["x0"], self.functions[0].numel_out(1)
        x = start + 0.01 * (2 + np.sin(np.arange(len(start))))
        self.inputs = [x, np.cos(np.arange(rows)), np.ones(1)]
        self.outputs = [
            [np.zeros(f.nnz_out(i)) for i in range(f.n_out())] for f in self.functions
        ]

    def checks(self) -> list[float]:
        """Sums of sizes, which depend neither on the order of entries nor on `maximize`."""
        (objective, _), (gradient, jacobian), (hessian,) = self.outputs
        return [
            float(abs(part).sum()) for part in (objective, gradient, jacobian, hessian)
        ]


@cache
def prepared(name: str, size: str) -> Evaluation:
    return Evaluation(name, size)


def evaluator(name: str, size: str) -> Result:
    """CasADi's virtual machine, through buffers, which copy nothing."""
    evaluation = prepared(name, size)
    buffers = [function.buffer() for function in evaluation.functions]
    for function, (buffer, _), outputs in zip(
        evaluation.functions, buffers, evaluation.outputs
    ):
        for number in range(function.n_in()):
            buffer.set_arg(number, evaluation.inputs[number].data)
        for number, output in enumerate(outputs):
            buffer.set_res(number, output.data)
    seconds = repeat(lambda: [call() for _, call in buffers])
    (_, jacobian), (hessian,) = evaluation.outputs[1:]
    return Result(seconds, evaluation.checks(), nonzeros=[len(jacobian), len(hessian)])


def compiled(name: str, source: str) -> Path:
    """A library from C. Compiling is slow, so it is kept for the next run."""
    digest = hashlib.sha256(source.encode()).hexdigest()
    library = COMPILED / f"{name}-{digest[:16]}.so"
    if not library.exists():
        COMPILED.mkdir(parents=True, exist_ok=True)
        partial = library.with_suffix(".partial")
        command = [
            "cc",
            "-O3",
            "-shared",
            "-fPIC",
            "-xc",
            "-",
            "-lm",
            "-o",
            str(partial),
        ]
        subprocess.run(command, input=source.encode(), check=True)
        partial.rename(library)
    return library


def generated(name: str, size: str) -> Result:
    """CasADi's generated C."""
    evaluation = prepared(name, size)
    generator = ca.CodeGenerator("model")
    for function in evaluation.functions:
        generator.add(function)
    library = compiled(name, generator.dump() + DRIVER)

    def pointers(arrays: list[Matrix]) -> object:
        return (ctypes.c_void_p * len(arrays))(*(array.ctypes.data for array in arrays))

    inputs = pointers(evaluation.inputs)
    outputs = pointers([array for arrays in evaluation.outputs for array in arrays])
    work = (
        ctypes.c_double * max(function.sz_w() for function in evaluation.functions)
    )()
    run = ctypes.CDLL(str(library)).repeat
    seconds = repeat(lambda: run(BATCH, inputs, outputs, None, work))
    return Result(seconds / BATCH, evaluation.checks())


def ipopt(model: Model) -> Matrix:
    """Its tolerance is 1e-8, as ours is. CasADi's extra evaluations after a solve are off."""
    options: dict[str, Any] = {
        "print_time": False,
        "record_time": True,
        "error_on_fail": True,
    }
    options |= {"calc_lam_p": False, "no_nlp_grad": True}
    options["ipopt"] = {"print_level": 0, "sb": "yes"}
    return ca.nlpsol("ipopt", "ipopt", model.symbols(), options)


def solve(name: str, size: str) -> Result:
    """The solve alone, by CasADi's clock: neither building nor Python is counted."""
    model = recipe(name, size)()
    solver, numbers, answer = ipopt(model), model.numbers(), {}

    def run() -> float:
        answer.update(solver(**numbers))
        return float(solver.stats()["t_wall_total"])

    seconds = repeat(run)
    return Result(seconds, [float(answer["f"])], solver.stats()["iter_count"])
