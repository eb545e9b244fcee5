"""Drives the command from Pyomo.

cargo build -p karush-cli
KARUSH=target/debug/karush python -m pytest cli/tests
"""

import math
import os
from pathlib import Path
from typing import Any

import pyomo.environ as pyo  # type: ignore[import-untyped]
import pytest


@pytest.fixture
def solver(monkeypatch: pytest.MonkeyPatch) -> Any:
    """The solver as a script names it, found on the path."""
    binary = Path(os.environ["KARUSH"]).resolve(strict=True)
    monkeypatch.setenv("PATH", str(binary.parent), prepend=os.pathsep)
    return pyo.SolverFactory("asl:karush")


def can(volume: float) -> Any:
    """The can that takes the least metal. Its lid is a defined variable in the file."""
    model = pyo.ConcreteModel()
    model.radius = pyo.Var(bounds=(0, None), initialize=1)
    model.height = pyo.Var(bounds=(0, None), initialize=1)
    model.lid = pyo.Expression(expr=math.pi * model.radius**2)
    side = 2 * math.pi * model.radius * model.height
    model.metal = pyo.Objective(expr=2 * model.lid + side)
    model.holds = pyo.Constraint(expr=model.lid * model.height >= volume)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


@pytest.mark.parametrize("approximation", ["exact", "limited-memory"])
def test_values_with_ipopts_options(solver: Any, approximation: str) -> None:
    model = can(330)
    options = {
        "tol": 1e-8,
        "max_iter": 200,
        "max_wall_time": 60,
        "max_cpu_time": 60.0,
        "print_level": 0,
        "hessian_approximation": approximation,
    }
    results = solver.solve(model, options=options, symbolic_solver_labels=True)
    assert pyo.check_optimal_termination(results)
    radius = (330 / (2 * math.pi)) ** (1 / 3)
    assert model.radius.value == pytest.approx(radius)
    assert model.height.value == pytest.approx(2 * radius)
    assert model.dual[model.holds] == pytest.approx(2 / radius)


@pytest.mark.parametrize(("sense", "sign"), [(pyo.minimize, 1), (pyo.maximize, -1)])
def test_duals_are_shadow_prices(solver: Any, sense: Any, sign: int) -> None:
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(5), initialize=0)
    distance = sum((x[i] - goal) ** 2 for i, goal in enumerate([5, -1, 4, -3, 0]))
    model.objective = pyo.Objective(expr=sign * distance, sense=sense)
    model.limits = pyo.ConstraintList()
    for limit in [x[0] <= 2, x[1] >= 1, (0, x[2], 3), (-2, x[3], 7), x[4] == 5]:
        model.limits.add(limit)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)

    assert pyo.check_optimal_termination(solver.solve(model))
    assert [x[i].value for i in x] == pytest.approx([2, 1, 3, -2, 5])
    duals = [model.dual[limit] for limit in model.limits.values()]
    assert duals == pytest.approx([sign * dual for dual in [-6, 4, -2, 2, 10]])


def test_infeasible(solver: Any) -> None:
    model = can(330)
    model.radius.setub(2)
    model.height.setub(2)
    condition = solver.solve(model).solver.termination_condition
    assert condition == pyo.TerminationCondition.infeasible


def test_iteration_limit(solver: Any) -> None:
    results = solver.solve(can(330), options={"max_iter": 1})
    assert (
        results.solver.termination_condition == pyo.TerminationCondition.maxIterations
    )
