"""Building the workspace's programs with Cargo."""

import json
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def cargo(*arguments: str) -> str:
    command = ["cargo", arguments[0], "--quiet", *arguments[1:]]
    return subprocess.run(
        command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True
    ).stdout


def executable(*arguments: str) -> str:
    """The path of the program that this Cargo command builds."""
    lines = cargo(*arguments, "--message-format=json-render-diagnostics")
    paths = (json.loads(line).get("executable") for line in lines.splitlines())
    return str(next(path for path in paths if path))
