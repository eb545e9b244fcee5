"""Times karush beside CasADi and its Ipopt, and prints the tables of docs/benchmarks.md.

Needs the packages of `requirements.txt` and a C compiler. Fails if the two sides disagree.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import geometric_mean, median

import peer
from peer import Result
from printing import duration, heading, show
from workspace import ROOT, cargo, executable

SIX_BUSES = str(ROOT / "examples" / "models" / "six_buses.m")
# Stands for the file of `--network`.
NETWORK = "network"
# Ipopt ends with its barrier still in the objective, which shows in the fifth digit.
SAME_OBJECTIVE = 1e-4
SAME_DERIVATIVES = 1e-9

# The sides take turns, since a shared machine's speed drifts from second to second.
ROUNDS = 5
# Slower work has its repeats in one round.
QUICK_SECONDS = 0.1

Case = tuple[str, int | str]


@dataclass
class Row:
    """One kind of work: our task, the peer's, and the models and sizes on which both do it."""

    title: str
    task: str
    other: Callable[[str, str], Result]
    tolerance: float
    cases: list[Case]


@cache
def program(bench: str) -> str:
    return executable("bench", "--bench", bench, "--no-run")


def run(bench: str, *arguments: str) -> str:
    return subprocess.check_output([program(bench), *arguments], text=True)


def ours(task: str, name: str, size: str) -> tuple[Result, int]:
    """Our result, and the number of variables."""
    found = json.loads(run("ours", task, name, size))
    counts = found.get("iterations"), found.get("nonzeros")
    return Result(found["seconds"], found["checks"], *counts), found["variables"]


def one_thread(name: str, size: str) -> Result:
    return ours("derivatives", name, size)[0]


SMALL: list[Case] = [
    ("hs071", 4),
    ("electrons", 4),
    ("plate", 3),
    ("crane", 4),
    ("rocket", 5),
    ("power_flow", SIX_BUSES),
]
COMPILABLE: list[Case] = [
    ("rocket", 64),
    ("electrons", 16),
    ("plate", 16),
    ("crane", 64),
    ("power_flow", SIX_BUSES),
]
MEDIUM: list[Case] = [
    ("rocket", 1000),
    ("electrons", 60),
    ("plate", 60),
    ("crane", 1000),
    ("power_flow", NETWORK),
]
LARGE: list[Case] = [
    ("rocket", 2500),
    ("plate", 100),
    ("crane", 5000),
    ("discs", 100_000),
    ("power_flow", NETWORK),
]
HUGE: list[Case] = [
    ("rocket", 100_000),
    ("electrons", 500),
    ("plate", 600),
    ("crane", 100_000),
]

ROWS = {
    "small": Row(
        "Small models, against Ipopt", "solve", peer.solve, SAME_OBJECTIVE, SMALL
    ),
    "derivatives": Row(
        "Derivatives, against CasADi",
        "derivatives",
        peer.evaluator,
        SAME_DERIVATIVES,
        MEDIUM,
    ),
    "functions": Row(
        "A function of vectors, against CasADi",
        "derivatives",
        peer.evaluator,
        SAME_DERIVATIVES,
        [("quadrotor", 20)],
    ),
    "generated": Row(
        "Derivatives, against generated C",
        "derivatives",
        peer.generated,
        SAME_DERIVATIVES,
        COMPILABLE,
    ),
    # CasADi drops the entries whose coefficient is 0, and we keep them for updates.
    "build": Row("Building, against CasADi", "build", peer.build, 0.1, MEDIUM),
    "large": Row(
        "Large models, against Ipopt", "solve", peer.solve, SAME_OBJECTIVE, LARGE
    ),
    "threads": Row(
        "Two threads, against one", "two-threads", one_thread, SAME_DERIVATIVES, HUGE
    ),
}


def take_turns(row: Row, name: str, size: str) -> tuple[Result, Result, int]:
    """Both results of the round with the median ratio, and the number of variables."""
    rounds = []
    for _ in range(ROUNDS):
        (we, variables), they = ours(row.task, name, size), row.other(name, size)
        rounds.append((we, they, variables))
        if they.seconds > QUICK_SECONDS:
            break
    rounds.sort(key=lambda results: results[1].seconds / results[0].seconds)
    return rounds[(len(rounds) - 1) // 2]


def compare(row: Row, network: str | None) -> bool:
    """Prints a row's table, and returns whether the two sides agreed on every model."""
    solves = ["Iterations, ours and theirs"] if row.task == "solve" else []
    heading(row.title, "Model", "Variables", "Ours", "Theirs", "Ratio", *solves)
    ratios, agreed, notes = [], True, []
    for name, wanted in row.cases:
        size = network if wanted == NETWORK else str(wanted)
        if size is None:
            continue
        we, they, variables = take_turns(row, name, size)
        # The peer minimises the negative of what we maximise.
        pairs = zip(map(abs, we.checks), map(abs, they.checks), strict=True)
        if not all(math.isclose(a, b, rel_tol=row.tolerance) for a, b in pairs):
            print(
                f"{name}: we get {we.checks}, and they get {they.checks}",
                file=sys.stderr,
            )
            agreed = False
        if we.nonzeros and they.nonzeros and len(row.cases) == 1:
            notes.append(f"\nNonzeros: ours {we.nonzeros}, theirs {they.nonzeros}")
        ratios.append(they.seconds / we.seconds)
        times = duration(we.seconds), duration(they.seconds)
        counts = [f"{we.iterations:g}, {they.iterations:g}" for _ in solves]
        show(name, f"{variables:,}", *times, f"{ratios[-1]:.2f}", *counts)
    if len(ratios) > 1:
        show(
            "Geometric mean",
            "",
            "",
            "",
            f"**{geometric_mean(ratios):.2f}**",
            *[""] * len(solves),
        )
    for note in notes:
        print(note)
    return agreed


def growth() -> None:
    heading(
        "The chain under `Auto`",
        "Variables",
        "Iterations",
        "Time an iteration",
        "Peak memory",
    )
    figures = []
    for size in (100_000, 1_000_000):
        line = run("growth", "discs", "auto", "exact", str(size))
        status, iterations, *_, milliseconds, megabytes = line.strip().split(" | ")
        if status != "optimal":
            sys.exit(f"the chain of {size} variables ended {status}")
        figures.append((float(milliseconds), float(megabytes)))
        show(
            f"{size:,}",
            iterations,
            duration(float(milliseconds) / 1e3),
            f"{megabytes} MB",
        )
    show(
        "Growth",
        "",
        *(f"{large / small:.1f}" for small, large in zip(*figures, strict=True)),
    )


def rebuild_time(example: str, profile: str) -> float:
    """Compiles and links the whole example, with an empty incremental cache."""
    with tempfile.TemporaryDirectory() as empty:
        cold = ["--", f"-Cincremental={empty}"] if profile == "dev" else []
        (ROOT / "examples" / f"{example}.rs").touch()
        began = time.perf_counter()
        cargo("rustc", "--example", example, "--profile", profile, *cold)
        return time.perf_counter() - began


def rebuild() -> None:
    heading("Rebuilding after an edit", "Example", "Debug", "Release")
    # The median also passes over a first build that has the dependencies to compile.
    for example in ("can", "rocket", "quadrotor"):
        times = (
            median(rebuild_time(example, p) for _ in range(3))
            for p in ("dev", "release")
        )
        show(example, *map(duration, times))


def main() -> int:
    alone = {"growth": growth, "rebuild": rebuild}
    names = [*ROWS, *alone]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "rows", nargs="*", help=f"any of {', '.join(names)}; by default all"
    )
    parser.add_argument(
        "--network", help="a MATPOWER file of PGLib, for large power flow models"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - set(names):
        parser.error(f"there is no row {min(unknown)}. The rows are {', '.join(names)}")
    if arguments.network and not Path(arguments.network).is_file():
        parser.error(f"there is no file {arguments.network}")
    # Ipopt's linear algebra reads these when the first solver is made.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

    agreed = True
    for name in arguments.rows or names:
        if name in ROWS:
            agreed &= compare(ROWS[name], arguments.network)
        else:
            alone[name]()
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main())
