"""Races closed loops against CasADi's Ipopt and Fatrop, and prints the table of docs/control.md.

Needs the packages of `requirements.txt` and a C compiler. Fails if the controls disagree.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import casadi as ca
import numpy as np
import stages
from casadi_models import Matrix
from plot import picture
from printing import duration, heading, show
from stage_code import Part, generate
from stages import Controller
from workspace import executable

# Each step's time is the least of so many runs of the loop, on all sides.
REPEATS = 5
# An interior method ends about the root of its tolerance from a limit that is barely active.
SAME_CONTROLS = 1e-3
# A peer runs with each of these for its first barrier and its pushes from the bounds, and its
# best median and best worst step count.
BARRIERS = [1e-9, 1e-6, 1e-4, 1e-2]
PEERS = ["ipopt", "fatrop"]
CONTROLLERS: dict[str, dict[str, Callable[[], Controller]]] = {
    "cart_pole": dict.fromkeys(PEERS, stages.cart_pole),
    "quadrotor": dict.fromkeys(PEERS, stages.quadrotor),
    "crane": {"ipopt": stages.crane, "fatrop": stages.explicit_crane},
}


@dataclass
class Loop:
    """A number, or a row of controls, for each step."""

    seconds: Matrix
    iterations: Matrix
    controls: Matrix


def settings(peer: str, barrier: float, rows: int) -> dict[str, Any]:
    """The tolerance is 1e-8, as ours is. CasADi's extra evaluations after a solve are off."""
    options: dict[str, Any] = {"print_time": False, "calc_lam_p": False}
    own: dict[str, Any] = {"print_level": 0, "mu_init": barrier}
    if peer == "ipopt":
        own |= {"sb": "yes", "warm_start_init_point": "yes"}
        own |= {f"warm_start_{kind}_push": barrier for kind in ("bound", "mult_bound")}
    else:
        own |= {"tolerance": 1e-8, "bound_push": barrier, "bound_frac": barrier}
        options |= {"structure_detection": "auto", "equality": [True] * rows}
    return options | {peer: own}


class Plan:
    """A controller's problem, with each stage's state, controls and rows in turn."""

    def __init__(self, controller: Controller, peer: str) -> None:
        self.controller, self.peer = controller, peer
        n, width = controller.states, controller.states + len(controller.lower)
        z, p = ca.SX.sym("x", width + n), ca.SX.sym("p", controller.params)
        stage = controller.stage(z[:n], z[n:width], z[width:], p)
        rows, names = (
            ca.vertcat(z[width:] - stage.after, stage.rows),
            (["x", "p"], ["f", "g"]),
        )
        step = Part(ca.Function("step", [z, p], [stage.cost, rows], *names), [])
        first = Part(ca.Function("first", [z, p], [0, z[:n] - p[:n]], *names), [])
        x, cost, all_rows = (
            ca.SX.sym("x", controller.stages * width + n),
            0,
            ca.SX(0, 1),
        )
        for k in range(controller.stages):
            # Fatrop wants the first state's rows after the first stage's dynamics.
            for part in [step, first] if k == 0 else [step]:
                variables = range(k * width, (k + 1) * width + n)
                f, g = part.function(x[list(variables)], p)
                cost, all_rows = cost + f, ca.vertcat(all_rows, g)
                end = all_rows.numel()
                part.uses.append({"x": variables, "g": range(end - g.numel(), end)})
        self.problem: Matrix = {"x": x, "p": p, "f": cost, "g": all_rows}
        self.width, self.rows = width, all_rows.numel()
        solver = ca.nlpsol("solver", peer, self.problem, settings(peer, 1.0, self.rows))
        self.functions = generate(solver, [step, first])

    def pack(self, states: Matrix, controls: Matrix) -> Matrix:
        return np.append(np.column_stack([states[:-1], controls]), states[-1])

    def shift(self, x: Matrix) -> Matrix:
        """Moves variables, or their bounds' multipliers, on by a stage. The last repeats."""
        n = self.controller.states
        stages = x[:-n].reshape(-1, self.width)
        controls = np.vstack([stages[1:, n:], stages[-1, n:]])
        return self.pack(np.vstack([stages[1:, :n], x[-n:], x[-n:]]), controls)

    def shift_rows(self, y: Matrix) -> Matrix:
        n = self.controller.states
        size = (self.rows - n) // self.controller.stages
        later = y[size + n :]
        return np.concatenate([later[:size], y[:n], later[size:], later[-size:]])

    def run(self, barrier: float, ours: dict[str, Any]) -> Loop | None:
        """Solves for each of our measurements, from its own last plan. `None` if a solve fails."""
        c, options = self.controller, settings(self.peer, barrier, self.rows)
        solver: Matrix = ca.nlpsol(
            "solver", self.peer, self.problem, options | {"cache": self.functions}
        )
        states, controls = c.unpack(np.array(ours["first"]))
        # Through a buffer, a call copies and converts nothing.
        buffer, solve = solver.buffer()
        given = {name: np.zeros(solver.nnz_in(name)) for name in solver.name_in()}
        plan = {name: np.zeros(solver.nnz_out(name)) for name in solver.name_out()}
        for at, array in enumerate(given.values()):
            buffer.set_arg(at, array.data)
        for at, array in enumerate(plan.values()):
            buffer.set_res(at, array.data)
        for name, far, bounds in (("lbx", -np.inf, c.lower), ("ubx", np.inf, c.upper)):
            given[name][:] = self.pack(0 * states + far, 0 * controls + bounds)
        # All sides begin from the same local optimum.
        given["x0"][:], given["p"][:] = self.pack(states, controls), ours["params"]
        solve()
        found = []
        for step in ours["steps"]:
            given["x0"][:], given["p"][:] = self.shift(plan["x"]), step["params"]
            given["lam_x0"][:] = self.shift(plan["lam_x"])
            given["lam_g0"][:] = self.shift_rows(plan["lam_g"])
            began = time.perf_counter()
            solve()
            seconds, stats = time.perf_counter() - began, buffer.stats()
            if not stats["success"]:
                return None
            first = plan["x"][c.states :][: len(step["controls"])].copy()
            found.append((seconds, stats["iter_count"], first))
        return Loop(*(np.array(column) for column in zip(*found, strict=True)))


def our_loop(program: str, name: str) -> tuple[dict[str, Any], Loop]:
    found = json.loads(subprocess.check_output([program, name, "3"]))
    columns = ("seconds", "iterations", "controls")
    return found, Loop(*(np.array([s[key] for s in found["steps"]]) for key in columns))


def race(program: str, name: str) -> dict[str, Sequence[float]]:
    """Prints a controller's rows, and returns each solver's times."""
    ours, we = our_loop(program, name)
    plans = [Plan(CONTROLLERS[name][peer](), peer) for peer in PEERS]
    loops: dict[tuple[Plan, float], Loop] = {}
    for plan in plans:
        for barrier in BARRIERS:
            loop = plan.run(barrier, ours)
            if loop and abs(loop.controls - we.controls).max() <= SAME_CONTROLS:
                loops[plan, barrier] = loop
    # The sides take turns, since a shared machine's speed drifts.
    for _ in range(REPEATS - 1):
        we.seconds = np.minimum(we.seconds, our_loop(program, name)[1].seconds)
        for (plan, barrier), loop in loops.items():
            again = plan.run(barrier, ours) or loop
            loop.seconds = np.minimum(loop.seconds, again.seconds)
    typical, worst = median(we.seconds), max(we.seconds)
    times = duration(typical), duration(worst)
    show(name, "karush", f"{median(we.iterations):g}", *times, "")
    series = {"karush": we.seconds}
    for plan in plans:
        theirs = [loop for (owner, _), loop in loops.items() if owner is plan]
        if not theirs:
            sys.exit(f"{name}: {plan.peer} fails, or has other controls")
        best = min(theirs, key=lambda loop: median(loop.seconds))
        series[plan.peer.capitalize()] = best.seconds
        their_typical = median(best.seconds)
        their_worst = min(max(loop.seconds) for loop in theirs)
        show(
            "",
            plan.peer.capitalize(),
            f"{median(best.iterations):g}",
            f"{duration(their_typical)} (**{their_typical / typical:.1f}**)",
            f"{duration(their_worst)} (**{their_worst / worst:.1f}**)",
            f"{abs(best.controls - we.controls).max():.0e}",
        )
    return series


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", help=f"any of {', '.join(CONTROLLERS)}")
    parser.add_argument("--plot", type=Path, help="an SVG file for each step's time")
    arguments = parser.parse_args()
    names = arguments.models or list(CONTROLLERS)
    if unknown := set(names) - set(CONTROLLERS):
        parser.error(f"there is no model {min(unknown)}")
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    program = executable("bench", "--bench", "loops", "--no-run")
    columns = (
        "Iterations",
        "Median step",
        "Worst step",
        "Largest difference of a control",
    )
    heading("Closed loops", "Model", "Solver", *columns)
    times = {name: race(program, name) for name in names}
    if arguments.plot:
        arguments.plot.write_text(picture(times))


if __name__ == "__main__":
    main()
