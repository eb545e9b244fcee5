"""Running a solver in a process of its own, and reading what it claims."""

import json
import math
import os
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from . import Failure, nl

Vector = NDArray[np.float64]

# A solver looks at its clock between steps, and its time leaves out reading the file.
GRACE_SECONDS = 30
BAD_INPUT = 2
# Ipopt's return codes, as karush's statuses. Its "acceptable" point and its feasible point
# of a square system count as claims of an optimum, which the check then weighs.
IPOPT_STATUS = {
    0: "optimal",
    1: "optimal",
    6: "optimal",
    2: "infeasible",
    4: "unbounded",
    -1: "iteration-limit",
    -5: "time-limit",
    -10: "refused",
    -13: "evaluation-error",
}


@dataclass
class Claim:
    """A solver's own account of a run. The duals are shadow prices."""

    status: str
    iterations: int = 0
    seconds: float = math.nan
    x: Vector = field(default_factory=lambda: np.empty(0))
    duals: Vector = field(default_factory=lambda: np.empty(0))


def launch(command: list[str], limit: float) -> bytes | Claim:
    """What a solver printed, or else the way in which it failed to answer."""
    # Ipopt's linear algebra would otherwise take every core.
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    try:
        process = subprocess.run(
            command,
            capture_output=True,
            env=environment,
            timeout=limit + GRACE_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return Claim("time-limit")
    if process.returncode in (0, 1):
        return process.stdout
    return Claim("refused" if process.returncode == BAD_INPUT else "crashed")


class Karush:
    name = "karush"

    def __init__(self, program: str, limit: float, options: list[str]) -> None:
        self.limit = limit
        self.command = [program, "solve", *options]
        given = {option.partition("=")[0] for option in options}
        if taken := given & {"--json", "--time-limit"}:
            raise Failure(f"{min(taken)} cannot follow `--`: this command sets it")
        self.command += ["--json", "--time-limit", str(limit)]
        if "--threads" not in given:
            self.command += ["--threads", "1"]
        # A mistyped option would otherwise show only as the refusal of every problem.
        trial = subprocess.run(
            [*self.command, "--help"], capture_output=True, text=True, check=False
        )
        if trial.returncode:
            raise Failure(f"karush refuses its options:\n{trial.stderr.strip()}")

    def solve(self, path: Path) -> Claim:
        output = launch([*self.command, str(path)], self.limit)
        if isinstance(output, Claim):
            return output
        if not output:
            return Claim("crashed")
        found = json.loads(output)
        # As floats, `null` becomes NaN.
        x, duals = (np.array(found[key], dtype=float) for key in ("x", "duals"))
        return Claim(found["status"], found["iterations"], found["seconds"], x, duals)


@dataclass
class Ipopt:
    program: Path
    limit: float
    name = "Ipopt"

    def solve(self, path: Path) -> Claim:
        answer = self.program.with_suffix(".answer")
        answer.unlink(missing_ok=True)
        arguments = self.program, path, self.limit, answer
        output = launch(list(map(str, arguments)), self.limit)
        if isinstance(output, Claim):
            return output
        # The AMPL Solver Library ends the process at a second derivative that is not finite.
        if not answer.exists():
            return Claim("evaluation-error")
        variables, _ = nl.dimensions(path.read_bytes())
        (code, iterations, seconds), x, multipliers = np.split(
            np.fromfile(answer), [3, 3 + variables]
        )
        status = IPOPT_STATUS.get(int(code), "stalled")
        return Claim(status, int(iterations), float(seconds), x, -multipliers)
