"""Checked runs, as the tables of docs/benchmarks.md and as CSV."""

import csv
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean, median

from printing import heading, show

from .check import Measures
from .files import drafted
from .solvers import Claim

SOLVED = 1e-6
FALSE_CLAIM = 1e-4
OTHER_OPTIMUM = 1e-4
# The most variables and constraints, together, of each class.
CLASSES = {"Up to 100": 100, "101 to 1,000": 1000, "More": math.inf}


@dataclass
class Run:
    problem: str
    group: str
    size: int
    solver: str
    claim: Claim
    measures: Measures

    def is_within(self, tolerance: float) -> bool:
        errors = self.measures.violation, self.measures.optimality_error
        return all(error <= tolerance for error in errors)

    def is_solved(self) -> bool:
        return self.claim.status == "optimal" and self.is_within(SOLVED)

    def is_false_claim(self) -> bool:
        return self.claim.status == "optimal" and not self.is_within(FALSE_CLAIM)

    def ending(self) -> str:
        doubted = self.claim.status == "optimal" and not self.is_solved()
        return f"{self.solver} {self.claim.status}" + " but fails the check" * doubted

    def row(self) -> dict[str, object]:
        return {
            "problem": self.problem,
            "set": self.group,
            "size": self.size,
            "solver": self.solver,
            "status": self.claim.status,
            "solved": int(self.is_solved()),
            "false_claim": int(self.is_false_claim()),
            "objective": self.measures.objective,
            "violation": self.measures.violation,
            "optimality_error": self.measures.optimality_error,
            "iterations": self.claim.iterations,
            "seconds": self.claim.seconds,
        }


def write_csv(path: Path, runs: list[Run]) -> None:
    with drafted(path) as draft, draft.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([runs[0].row(), *(r.row().values() for r in runs)])


def named(runs: Iterable[Run]) -> str:
    return ", ".join(f"`{run.problem}`" for run in runs) or "none"


def counted(runs: list[Run]) -> str:
    return f"{len(runs)}: {named(runs)}" if runs else "0"


def solved(runs: list[Run]) -> list[Run]:
    return [run for run in runs if run.is_solved()]


def median_iterations(runs: list[Run]) -> str:
    return f"{median(run.claim.iterations for run in runs):g}" if runs else ""


def solved_by_both(ours: list[Run], theirs: list[Run]) -> list[tuple[Run, Run]]:
    pairs = zip(ours, theirs, strict=True)
    return [pair for pair in pairs if all(run.is_solved() for run in pair)]


def is_better(run: Run, other: Run) -> bool:
    objectives = run.measures.objective, other.measures.objective
    gain = run.measures.sense * (objectives[1] - objectives[0])
    return gain > OTHER_OPTIMUM * max(1, *map(abs, objectives))


def print_reliability(columns: list[list[Run]]) -> None:
    """Each column has one solver's runs, on the same problems in the same order."""

    def count(title: str, wanted: Callable[[Run], bool]) -> None:
        show(title, *(counted(list(filter(wanted, runs))) for runs in columns))

    heading("Reliability", "", *(runs[0].solver for runs in columns))
    for group in dict.fromkeys(run.group for run in columns[0]):
        members = [[run for run in runs if run.group == group] for runs in columns]
        good = list(map(solved, members))
        show(f"{group}: solved, of {len(members[0])}", *map(len, good))
        show("Median iterations of those", *map(median_iterations, good))
    totals = (f"**{len(solved(runs))}**" for runs in columns)
    show(f"All: solved, of {len(columns[0])}", *totals)
    count("Stopped by the time limit", lambda run: run.claim.status == "time-limit")
    count("Refused or crashed", lambda run: run.claim.status in ("refused", "crashed"))
    count("False claims", Run.is_false_claim)
    if len(columns) == 2:
        sides = solved_by_both(*columns), solved_by_both(*columns[::-1])
        show(
            "Better objective by over 1e-4, relative, where both solve",
            *(counted([a for a, b in pairs if is_better(a, b)]) for pairs in sides),
        )


def print_speed(ours: list[Run], theirs: list[Run]) -> None:
    heading(
        "Speed",
        "Variables and constraints",
        "Problems that both solve",
        "Ratio, geometric mean",
        "Ipopt is faster on",
    )
    classes: dict[str, list[tuple[float, str]]] = {title: [] for title in CLASSES}
    for we, they in solved_by_both(ours, theirs):
        title = next(title for title, most in CLASSES.items() if we.size <= most)
        classes[title].append((they.claim.seconds / we.claim.seconds, we.problem))
    for title, ratios in classes.items():
        if ratios:
            mean = geometric_mean(ratio for ratio, _ in ratios)
            lost = [f"`{name}` ({r:.2f})" for r, name in sorted(ratios) if r < 1]
            show(title, len(ratios), f"**{mean:.1f}**", ", ".join(lost) or "none")
