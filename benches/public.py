"""Solves the public test problems with karush and Ipopt, checks every answer with the AMPL
Solver Library, and prints the first tables of docs/benchmarks.md.

Needs the packages of `requirements.txt`, a C compiler and that library (Debian:
libamplsolver-dev). Whatever follows `--` is passed on to `karush solve`.
"""

import argparse
import math
import os
import sys
import tempfile
from pathlib import Path

from workspace import ROOT

try:
    from problems import Failure, check, nl, programs, report, sources
    from problems.report import Run
    from problems.solvers import Ipopt, Karush
except ModuleNotFoundError as missing:
    sys.exit(f"error: {missing}. Run `pip install -r benches/requirements.txt`")

QUICK_STRIDE = 10


def parse(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add(
        "paths",
        nargs="*",
        type=Path,
        help=".nl files or folders, instead of the public problems",
    )
    add("--quick", action="store_true", help="take every tenth problem")
    add(
        "--time-limit",
        type=float,
        default=10,
        metavar="SECONDS",
        help="for each run; by default 10",
    )
    add("--csv", type=Path, metavar="FILE", help="write a row for each run")
    add("--karush", metavar="PROGRAM", help="by default, a release build of this clone")
    add("--without-ipopt", action="store_true", help="run and check karush alone")
    add(
        "--cache",
        type=Path,
        default=ROOT / "target" / "public",
        metavar="FOLDER",
        help="where downloads are kept; by default target/public",
    )
    add(
        "--mirror",
        default=sources.HOST,
        metavar="URL",
        help="what serves OWNER/REPOSITORY/COMMIT/PATH; by default %(default)s",
    )
    end = words.index("--") if "--" in words else len(words)
    arguments = parser.parse_args(words[:end])
    arguments.options = words[end + 1 :]
    if not 0 < arguments.time_limit < math.inf:
        parser.error("the time limit must be a positive number of seconds")
    # Better now than after the last run.
    if (csv := arguments.csv) and (csv.is_dir() or not os.access(csv.parent, os.W_OK)):
        parser.error(f"cannot write a file {csv}")
    return arguments


def gather(arguments: argparse.Namespace) -> list[tuple[str, Path]]:
    """Each problem's set and file."""
    stride = QUICK_STRIDE if arguments.quick else 1
    if arguments.paths:
        return [
            ((path if path.is_dir() else path.parent).resolve().name, file.absolute())
            for path in arguments.paths
            for file in sources.local(path)
        ][::stride]
    wanted = [(title, name) for title in sources.SETS for name in sources.names(title)]
    return [
        (title, sources.fetch(name, arguments.mirror, arguments.cache.absolute()))
        for title, name in wanted[::stride]
    ]


def prepare(path: Path, scratch: Path) -> tuple[Path, int]:
    """The file that every program is given, and its variables and constraints together."""
    content = path.read_bytes()
    try:
        size, whole = sum(nl.dimensions(content)), nl.with_whole_sparsity(content)
    except (ValueError, LookupError) as cause:
        raise Failure(f"cannot read {path}: {cause}") from cause
    if whole != content:
        path = scratch / path.name
        path.write_bytes(whole)
    return path, size


def compare(arguments: argparse.Namespace, scratch: Path) -> None:
    limit = arguments.time_limit
    evaluator = programs.evaluator(scratch)
    peers = [] if arguments.without_ipopt else [Ipopt(programs.ipopt(scratch), limit)]
    ours = Karush(programs.karush(arguments.karush), limit, arguments.options)
    solvers: list[Karush | Ipopt] = [ours, *peers]
    problems = gather(arguments)

    columns: list[list[Run]] = [[] for _ in solvers]
    for number, (group, original) in enumerate(problems, 1):
        path, size = prepare(original, scratch)
        # The solvers take turns, since a shared machine's speed drifts.
        for solver, runs in zip(solvers, columns, strict=True):
            claim = solver.solve(path)
            measures = check.measure(evaluator, path, claim.x, claim.duals)
            runs.append(Run(path.stem, group, size, solver.name, claim, measures))
        endings = ", ".join(runs[-1].ending() for runs in columns)
        print(f"{number}/{len(problems)} {path.stem}: {endings}", file=sys.stderr)

    report.print_reliability(columns)
    if peers:
        report.print_speed(*columns)
    if arguments.csv:
        report.write_csv(arguments.csv, [run for runs in columns for run in runs])


def main() -> None:
    arguments = parse(sys.argv[1:])
    try:
        with tempfile.TemporaryDirectory() as scratch:
            compare(arguments, Path(scratch))
    except (Failure, OSError) as failure:
        sys.exit(f"error: {failure}")
    except KeyboardInterrupt:
        sys.exit("error: interrupted")


if __name__ == "__main__":
    main()
