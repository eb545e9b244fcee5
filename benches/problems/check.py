"""How well a point and its duals meet the conditions of an optimum.

Every value and derivative is the AMPL Solver Library's, so no solver marks its own work.
docs/benchmarks.md defines the two measures.
"""

import math
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from . import Failure
from .solvers import Vector


@dataclass
class Measures:
    """They are NaN for a point that is missing or cannot be evaluated."""

    objective: float = math.nan
    violation: float = math.nan
    optimality_error: float = math.nan
    # 1 to minimise and -1 to maximise.
    sense: float = 1


@dataclass
class Evaluation:
    """A problem at a point. Variables, and then constraints, are quantities with a range."""

    sense: float
    objective: float
    quantities: Vector
    lower: Vector
    upper: Vector
    gradient: Vector
    # One row, column and value for each entry.
    jacobian: Vector


def evaluate(evaluator: Path, path: Path, x: Vector, rows: int) -> Evaluation | None:
    """Asks `oracle.c`, whose comment gives the order of the numbers."""
    point = np.concatenate([x, np.zeros(1 + rows)])
    process = subprocess.run(
        [evaluator, path, "first-order"],
        input=point.tobytes(),
        capture_output=True,
        check=False,
    )
    if process.returncode:
        reason = process.stderr.decode(errors="replace").strip()
        raise Failure(f"the AMPL Solver Library cannot read {path}. {reason}")
    numbers = np.frombuffer(process.stdout)

    def take(count: int) -> Vector:
        nonlocal numbers
        taken, numbers = numbers[:count], numbers[count:]
        return taken

    *sizes, sense = take(3)
    if sizes != [len(x), rows]:
        return None
    lower, upper = take(2 * (len(x) + rows)).reshape(-1, 2).T
    _start, (works,) = take(len(x)), take(1)
    if not works:
        return None
    (objective,), constraints, gradient = take(1), take(rows), take(len(x))
    jacobian = take(3 * int(take(1)[0])).reshape(-1, 3)
    quantities = np.concatenate([x, constraints])
    return Evaluation(sense, objective, quantities, lower, upper, gradient, jacobian)


def violation(at: Evaluation) -> float:
    nearest = np.clip(at.quantities, at.lower, at.upper)
    excess = abs(at.quantities - nearest) / np.maximum(1, abs(nearest))
    return float(np.max(excess, initial=0))


def optimality_error(at: Evaluation, duals: Vector) -> float:
    rows, columns = at.jacobian[:, :2].T.astype(int)
    terms = at.jacobian[:, 2] * duals[rows]
    largest_term = np.max(abs(np.concatenate([at.gradient, terms])), initial=1)
    # What the constraints leave of the gradient is the price of each variable's bound.
    left = at.gradient - np.bincount(columns, terms, minlength=len(at.gradient))
    prices = at.sense * np.concatenate([left, duals])
    if not np.isfinite(prices).all():
        return math.nan
    slack = np.where(prices > 0, at.quantities - at.lower, at.upper - at.quantities)
    # A price that pushes against no limit has infinite slack, so only its size excuses it.
    excuse = np.minimum(1 / largest_term, slack.clip(0) / max(1, abs(at.objective)))
    # An equality may have any price.
    return float(np.max(abs(prices) * excuse, where=at.lower != at.upper, initial=0))


def measure(evaluator: Path, path: Path, x: Vector, duals: Vector) -> Measures:
    usable = len(x) > 0 and np.isfinite(x).all()
    at = evaluate(evaluator, path, x, len(duals)) if usable else None
    if at is None or not math.isfinite(at.objective):
        return Measures()
    # A diverged run overflows, and NaN is then the right measure.
    with np.errstate(all="ignore"):
        errors = violation(at), optimality_error(at, duals)
    return Measures(float(at.objective), *errors, float(at.sense))
