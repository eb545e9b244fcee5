"""Finding or building the three programs: karush, Ipopt's driver and the evaluator."""

import shutil
import subprocess
from importlib.util import find_spec
from pathlib import Path

from workspace import ROOT, executable

from . import Failure

ASL_INCLUDE = "-I/usr/include/ampl-netlib-solvers"
# The library does not name the two that it needs itself.
ASL_LINK = ["-Wl,--no-as-needed", "-lamplsolver", "-lm", "-ldl"]


def karush(named: str | None) -> str:
    if named is not None:
        return require(named, "Leave out --karush to have it built")
    require("cargo", "Install Rust, or name a built program with --karush")
    try:
        return executable("build", "--release", "--package", "karush-cli")
    except subprocess.CalledProcessError as cause:
        raise Failure("Cargo could not build karush") from cause


def evaluator(folder: Path) -> Path:
    return compile_on_asl(ROOT / "core" / "benches" / "asl" / "oracle.c", folder)


def ipopt(folder: Path) -> Path:
    package = find_spec("casadi")
    if package is None or package.origin is None:
        raise Failure(
            "Ipopt comes with the package casadi, which is missing. "
            "Run `pip install -r benches/requirements.txt`"
        )
    wheel = Path(package.origin).parent
    return compile_on_asl(
        Path(__file__).with_name("ipopt.c"),
        folder,
        f"-I{wheel / 'include' / 'coin-or'}",
        f"-L{wheel}",
        f"-Wl,-rpath,{wheel}",
        "-lipopt",
    )


def require(program: str, advice: str) -> str:
    found = shutil.which(program)
    if found is None:
        raise Failure(f"there is no program `{program}`. {advice}")
    return found


def compile_on_asl(source: Path, folder: Path, *flags: str) -> Path:
    compiler = require("cc", "Install a C compiler")
    program = folder / source.stem
    command = [compiler, "-O2", ASL_INCLUDE, "-o", str(program), str(source)]
    if subprocess.run([*command, *flags, *ASL_LINK], check=False).returncode:
        raise Failure(
            f"cannot compile {source.name}. It needs the AMPL Solver Library, "
            "which Debian and Ubuntu call libamplsolver-dev"
        )
    return program
