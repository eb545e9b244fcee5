"""Drives the command under the name `ipopt`, from Pyomo's three interfaces to that solver."""

import math
import os
import subprocess
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo.common import Executable

INTERFACES = ["ipopt", "ipopt_v2", "appsi_ipopt"]
HERE = Path(__file__).parent
HEADERS = "-I/usr/include/ampl-netlib-solvers"
every_interface = pytest.mark.parametrize("interface", INTERFACES)


@pytest.fixture(scope="module", autouse=True)
def tools(tmp_path_factory):
    folder = tmp_path_factory.mktemp("two words")
    (folder / "ipopt").symlink_to(Path(os.environ["KARUSH"]).resolve(strict=True))
    for source, *flags in [
        ("functions.c", "-shared", "-fPIC", "-o", "functions.so", "-lm"),
        ("read_sol.c", "-o", "read_sol", "-lamplsolver", "-lm", "-ldl"),
    ]:
        subprocess.run(["cc", HEADERS, HERE / source, *flags], cwd=folder, check=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", str(folder), prepend=os.pathsep)
        Executable("ipopt").rehash()
        yield folder


def solve(interface, model, **keywords):
    results = pyo.SolverFactory(interface).solve(model, **keywords)
    assert pyo.check_optimal_termination(results)


def corner(sign=1):
    """The answer is (1, -1, 3), with the reduced costs (2, -2, 0) and the dual 6."""
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(3), initialize=0.5)
    x[0].setlb(1)
    x[1].setub(-1)
    x[2].bounds = (-9, 9)
    model.cost = pyo.Objective(expr=sign * sum(x[i] ** 2 for i in x), sense=sign)
    model.least = pyo.Constraint(expr=x[2] ** 3 / 27 >= 1)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT)
    for name in ["rc", "ipopt_zL_out", "ipopt_zU_out"]:
        model.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    return model


def run(folder, model, *options):
    """The text of the answer, and the log."""
    labels = {"symbolic_solver_labels": True}
    model.write(str(folder / "model.nl"), io_options=labels)
    command = ["ipopt", "model", "-AMPL", *options]
    log = subprocess.check_output(command, cwd=folder, text=True)
    return (folder / "model.sol").read_text(), log


@every_interface
@pytest.mark.parametrize("sign", [1, -1])
def test_duals_and_reduced_costs(interface, sign):
    model = corner(sign)
    options = {"linear_solver": "ma57", "mu_strategy": "adaptive"}
    solve(interface, model, options=options)
    x = list(model.x.values())
    assert [it.value for it in x] == pytest.approx([1, -1, 3])
    assert model.dual[model.least] == pytest.approx(sign * 6)
    assert [model.rc[it] for it in x] == pytest.approx([sign * 2, sign * -2, 0])
    if interface == "ipopt":
        assert model.ipopt_zL_out[x[0]] == pytest.approx(sign * 2)
        assert model.ipopt_zU_out[x[1]] == pytest.approx(sign * -2)
        assert model.ipopt_zL_out[x[2]] == 0


@every_interface
def test_warm_start(interface):
    model = corner()
    solve("ipopt", model)
    model.ipopt_zL_in = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    model.ipopt_zL_in.update(model.ipopt_zL_out)
    if interface == "appsi_ipopt":
        # It writes no suffixes, so the start has no duals.
        model.least.deactivate()
        model.x[2].value = 0
    solve(interface, model, options={"warm_start_init_point": "yes", "max_iter": 1})
    assert model.x[0].value == pytest.approx(1)


@every_interface
def test_scaling(interface):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(initialize=1e-9, bounds=(0, None))
    model.cost = pyo.Objective(expr=1e9 * model.x - 3 * pyo.log(1e9 * model.x))
    model.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    model.scaling_factor[model.x] = 1e9
    solve(interface, model, options={"nlp_scaling_method": "user-scaling"})
    assert model.x.value == pytest.approx(3e-9, rel=1e-6, abs=0)


@every_interface
def test_time_limit(interface):
    solver, options = pyo.SolverFactory(interface), {"max_cpu_time": 1e-9}
    results = solver.solve(corner(), options=options, load_solutions=False)
    expected = "maxTimeLimit" if interface == "appsi_ipopt" else "maxIterations"
    assert results.solver.termination_condition == expected


def test_the_log_is_parsed():
    from pyomo.contrib.solver.solvers.ipopt import Ipopt

    results = Ipopt().solve(corner(), solver_options={"sb": "yes", "max_soc": 2})
    assert results.solver_version[:2] == (3, 14)
    assert "This is karush" in results.solver_log
    assert "no effect in karush: max_soc, sb." in results.solver_log
    found = results.extra_info
    assert len(found.iteration_log) == found.iteration_count + 1 > 1
    assert found.incumbent_objective == pytest.approx(11)


def importing(library, rule="square", name="spread"):
    """The least of a·b² + ln(a) + 3a² − 8a − 2b is at a = 1 and b = 1."""
    model = pyo.ConcreteModel()
    a, b = model.a, model.b = pyo.Var(initialize=2), pyo.Var(initialize=3)
    model.spread = pyo.ExternalFunction(library=str(library), function=name)
    model.product = pyo.ExternalFunction(library=str(library), function="product")
    a.setlb(0.5)
    rest = 3 * model.product(a, a) + model.product(-2, a + b) - 6 * a
    model.cost = pyo.Objective(expr=model.spread(rule, a, b) + rest)
    return model


# The third cannot write a string.
@pytest.mark.parametrize("interface", INTERFACES[:2])
def test_imported_functions(interface, tools):
    model = importing(tools / "functions.so")
    solve(interface, model, options={"max_iter": 12})
    assert [model.a.value, model.b.value] == pytest.approx([1, 1])


@every_interface
def test_imported_second_derivatives_are_exact(interface, tools):
    model = pyo.ConcreteModel()
    library = str(tools / "functions.so")
    model.f = pyo.ExternalFunction(library=library, function="product")
    x, y = model.x, model.y = pyo.Var(initialize=7), pyo.Var(initialize=-4)
    squares = model.f(x, x) + model.f(y - 3, y - 3)
    model.cost = pyo.Objective(expr=squares + model.f(x, y))
    solve(interface, model, options={"max_iter": 1})
    assert [x.value, y.value] == pytest.approx([-2, 4])


@pytest.mark.parametrize(
    ("file", "rule", "name", "code", "words"),
    [
        ("functions.so", "cube", "spread", 501, "no rule cube at"),
        ("functions.so", "square", "sprawl", 503, "`sprawl` is in none"),
        ("functions.so", "square", "product", 503, "takes 2 arguments"),
        ("absent.so", "square", "spread", 503, "absent.so, which cannot be loaded"),
    ],
)
def test_faults_of_functions(
    tools, tmp_path, monkeypatch, file, rule, name, code, words
):
    monkeypatch.setenv("AMPLFUNC", str(tools / file))
    answer, _ = run(tmp_path, importing(tools / file, rule, name))
    assert f"objno 0 {code}\n" in answer
    assert words in answer


def test_a_wrongly_posed_model_is_explained(tmp_path):
    model = pyo.ConcreteModel()
    model.flow, model.a, model.b = (pyo.Var(initialize=1) for _ in range(3))
    model.feed = pyo.Constraint(expr=model.flow == 2)
    model.pump = pyo.Constraint(expr=model.flow**2 == 9)
    model.split = pyo.Constraint(expr=model.a + model.b == model.flow)
    answer, _ = run(tmp_path, model)
    assert "objno 0 200\n" in answer
    over = "2 equations (`pump`, `feed`) in 1 free variable (`flow`)"
    assert f"Over-determined: {over}" in answer
    under = "2 free variables (`a`, `b`) in 1 equation (`split`)"
    assert f"Under-determined: {under}" in answer


def test_absolute_tolerances_and_widened_bounds(tmp_path):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(initialize=20)
    model.root = pyo.Constraint(expr=pyo.exp(model.x) == 1e6)
    solve("ipopt", model, options={"tol": 0.1, "constr_viol_tol": 1e-6})
    assert math.exp(model.x.value) == pytest.approx(1e6, abs=1e-6)
    for honor, least in [("no", 0.99), ("yes", 1)]:
        model = corner()
        options = {"bound_relax_factor": 0.01, "honor_original_bounds": honor}
        solve("ipopt", model, options=options)
        assert model.x[0].value == pytest.approx(least)


@pytest.mark.parametrize("header", ["g3 1 1 0", "g", "g0", "g1 1", "g3 1 3 0 1e-7"])
def test_the_solver_library_reads_the_answer(tmp_path, header):
    file = tmp_path / "model.nl"
    corner().write(str(file))
    file.write_text(header + "\n" + file.read_text().split("\n", 1)[1])
    subprocess.run(["ipopt", "model", "-AMPLln"], cwd=tmp_path, check=True)
    read = subprocess.check_output(["read_sol", "model"], cwd=tmp_path).split()
    code, dual, *values = map(float, read)
    assert [code, dual, *sorted(values)] == pytest.approx([0, 6, -1, 1, 3])


def test_a_square_system_needs_no_barrier():
    """It is linear, so one full step solves it, though a barrier would bar that step."""
    model = pyo.ConcreteModel()
    model.trace = pyo.Var(initialize=0.5, bounds=(0, 1))
    model.rest = pyo.Var(initialize=0.5, bounds=(0, 1))
    model.whole = pyo.Constraint(expr=model.trace + model.rest == 1)
    model.share = pyo.Constraint(expr=model.trace == 1e-5 * model.rest)
    solve("ipopt", model, options={"max_iter": 1})
    assert model.trace.value == pytest.approx(1e-5 / (1 + 1e-5))
