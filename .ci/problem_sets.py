"""Holds the default solver's figures on the public problem sets.

problem_sets.py FOLDER KARUSH POWER_FLOW

FOLDER has `problems/` and `judge/judge`, which checks answers with the AMPL Solver Library.
Its `judge/grade` compares them with known ones.
"""

import json
import subprocess
import sys
import tarfile
from pathlib import Path
from typing import Any

SCRATCH = Path("target/problems")
# The costs that PGLib-OPF v23.07 publishes, in $/h.
NETWORKS = {
    "case5_pjm": 1.7552e4,
    "case118_ieee": 9.7214e4,
    "case1354_pegase": 1.2588e6,
}


def judge(folder: Path, karush: str, problems: Path, options: str) -> dict[str, Any]:
    # The limit is generous, since this binary has debug checks and speed is not tested here.
    limits = ["--max-size", "1000", "--time-limit", "60"]
    command = [folder / "judge/judge", "--karush", karush, *limits, problems, "--"]
    done = subprocess.run(
        [*map(str, command), *options.split()], check=True, stdout=subprocess.PIPE
    )
    figures: dict[str, Any] = json.loads(done.stdout.splitlines()[-1])["karush"]
    return figures


def grade(folder: Path, karush: str, problems: str, method: str) -> dict[str, Any]:
    cases = folder / "problems" / problems
    command = [folder / "judge/grade", "--karush", karush, cases, "--"]
    printed = subprocess.check_output([*map(str, command), "--method", method])
    figures: dict[str, Any] = json.loads(printed.splitlines()[-1])
    return figures


def main() -> int:
    folder, karush, power_flow = Path(sys.argv[1]), sys.argv[2], sys.argv[3]
    for archive in ("cute", "pglib"):
        with tarfile.open(folder / f"problems/{archive}.tar.xz") as files:
            files.extractall(SCRATCH, filter="data")
    hs, cute = folder / "problems/hs", SCRATCH / "cute"

    failures = 0
    for problems, options, least, most_iterations in [
        (hs, "", 113, 11),
        (hs, "--hessian bfgs", 110, None),
        (hs, "--hessian lbfgs", 110, None),
        (hs, "--method sqp", 110, None),
        (hs, "--method qp-free", 110, None),
        (cute, "", 196, None),
    ]:
        figures = judge(folder, karush, problems, options)
        holds = (
            figures["solved"] >= least
            and not figures["false_claims"]
            and not figures["crashes"]
            and (
                most_iterations is None
                or figures["median_iterations"] <= most_iterations
            )
        )
        print("ok" if holds else "FAILED", problems.name, options, figures, flush=True)
        failures += not holds

    for cases, method, least in [
        ("units", "auto", 36),
        ("units", "sqp", 33),
        ("units", "qp-free", 33),
        ("nist", "auto", 27),
        ("nist", "sqp", 26),
        ("nist", "qp-free", 26),
    ]:
        figures = grade(folder, karush, cases, method)
        holds = figures["right"] >= least and not figures["false_claims"]
        print("ok" if holds else "FAILED", cases, method, figures, flush=True)
        failures += not holds

    for name, published in NETWORKS.items():
        network = next((SCRATCH / "pglib").glob(f"*{name}.m"))
        lines = subprocess.check_output([power_flow, network], text=True).splitlines()
        cost = float(
            next(line for line in lines if line.startswith("cost ")).split()[1]
        )
        holds = abs(cost / published - 1) <= 1e-4
        print("ok" if holds else "FAILED", name, cost, flush=True)
        failures += not holds
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
