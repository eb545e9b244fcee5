"""Runs flowsheets of IDAES and WaterTAP, unchanged, with Ipopt and with karush under its name.

    pip install idaes-pse idaes-examples watertap ipython pytest
    python benches/flowsheets.py --ipopt /path/to/ipopt [NAME ...]

WaterTAP also needs PyNumero's library, which `pyomo build-extensions` makes. A solver's time is the
processor time of all its processes, initialisation included.
"""

import argparse
import importlib
import json
import multiprocessing
import os
import re
import resource
import runpy
import subprocess
import sys
import tempfile
import traceback
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from printing import heading, show
from workspace import executable

# Notebooks of `idaes-examples`, and modules of `watertap.flowsheets`.
FLOWSHEETS = {
    "flash": "tut/core/flash_unit_doc.ipynb",
    "hda": "tut/core/hda_flowsheet_doc.ipynb",
    "hda-distillation": "flowsheets/hda_flowsheet_with_distillation_doc.ipynb",
    "cstr": "unit_models/reactors/cstr_doc.ipynb",
    "plug-flow": "unit_models/reactors/plug_flow_reactor_doc.ipynb",
    "stoichiometric": "unit_models/reactors/stoichiometric_reactor_doc.ipynb",
    "reverse-osmosis": "RO_with_energy_recovery.RO_with_energy_recovery",
    "activated-sludge": "activated_sludge.ASM1_flowsheet",
    "assisted-osmosis": "oaro.oaro",
    "crystalliser": "crystallization.sim_simple_crystallizer",
    "electrodialysis": "electrodialysis.electrodialysis_1stack",
    "activated-carbon": "gac.gac",
    "ion-exchange": "ion_exchange.ion_exchange_demo",
    "nanofiltration": "nf_dspmde.nf",
}
AGREEMENT = 1e-5


@dataclass
class Run:
    """One flowsheet with one solver."""

    solves: int = 0
    unsolved: int = 0
    seconds: float = 0.0
    error: str = ""
    values: dict[str, float] = field(default_factory=dict)


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def watch_solver(run: Run) -> None:
    """Books each call of the solver, whichever interface makes it."""
    call = subprocess.run

    def watched(command: Any, *arguments: Any, **keywords: Any) -> Any:
        began = children_seconds()
        result = call(command, *arguments, **keywords)
        if "-AMPL" in command:
            run.seconds += children_seconds() - began
            answer = Path(command[1]).with_suffix(".sol")
            text = answer.read_text() if answer.exists() else ""
            run.solves += 1
            run.unsolved += not re.search(r"^objno \d+ \d\d?$", text, re.MULTILINE)
        return result

    subprocess.run = watched  # type: ignore[assignment]


def watch_models() -> list[Any]:
    """A list that takes each new model, since some flowsheets drop theirs."""
    kind = importlib.import_module("pyomo.environ").ConcreteModel
    models, construct = [], kind.__init__

    def watched(model: Any, *arguments: Any, **keywords: Any) -> None:
        construct(model, *arguments, **keywords)
        models.append(model)

    kind.__init__ = watched
    return models


def execute(source: str) -> None:
    """Runs a flowsheet as its authors do."""
    if not source.endswith(".ipynb"):
        runpy.run_module(f"watertap.flowsheets.{source}", run_name="__main__")
        return
    package = Path(importlib.import_module("idaes_examples").__path__[0])
    path = package / "notebooks/docs" / source
    sys.path.insert(0, str(path.parent))
    notebook = json.loads(path.read_text())
    names: dict[str, Any] = {"__name__": "__main__", "display": print}
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            lines = (line for line in cell["source"] if not line.startswith("%"))
            exec("".join(lines), names)  # noqa: S102


def largest_model_values(models: list[Any]) -> dict[str, float]:
    """The variables that the active constraints of the largest model contain."""
    pyomo = importlib.import_module("pyomo.environ")
    visitor = importlib.import_module("pyomo.core.expr.visitor")
    model = max(models, key=lambda it: it.nconstraints())
    rows = model.component_data_objects(pyomo.Constraint, active=True)
    used = {id(x): x for row in rows for x in visitor.identify_variables(row.body)}
    return {x.name: float(x.value) for x in used.values() if x.value is not None}


def run_flowsheet(source: str, solver: Path, record: Path) -> None:
    """In a process of its own. Writes the `record`, and what was printed beside it."""
    with record.with_suffix(".log").open("w") as log:
        for stream in (1, 2):
            os.dup2(log.fileno(), stream)
    run = Run()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        Path("ipopt").symlink_to(solver)
        os.environ["PATH"] = folder + os.pathsep + os.environ["PATH"]
        importlib.import_module("pyomo.common").Executable("ipopt").set_path("./ipopt")
        watch_solver(run)
        models = watch_models()
        try:
            execute(source)
            run.values = largest_model_values(models)
        except Exception as error:  # noqa: BLE001
            traceback.print_exc()
            run.error = type(error).__name__
    record.write_text(json.dumps(asdict(run)))


def outcome(name: str, solver: Path, record: Path) -> Run:
    if not record.exists():
        process = multiprocessing.get_context("fork").Process(
            target=run_flowsheet, args=(FLOWSHEETS[name], solver, record)
        )
        process.start()
        process.join()
    if not record.exists():
        return Run(error="crash")
    return Run(**json.loads(record.read_text()))


def agreement(theirs: Run, ours: Run) -> str:
    """Differences are relative to max(1, |value|)."""
    if theirs.error or ours.error:
        return ""
    differences = {
        name: abs(ours.values.get(name, float("inf")) - value) / max(1, abs(value))
        for name, value in theirs.values.items()
    }
    name = max(differences, key=differences.__getitem__)
    beyond = sum(difference > AGREEMENT for difference in differences.values())
    worst = f"{differences[name]:.0e}"
    return (
        f"{worst}: {beyond} of {len(differences)}, most `{name}`" if beyond else worst
    )


def cells(run: Run) -> list[str]:
    stopped = f", stopped by {run.error}" if run.error else ""
    return [f"{run.unsolved} of {run.solves}{stopped}", f"{run.seconds:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", default=list(FLOWSHEETS))
    parser.add_argument("--ipopt", type=Path, required=True)
    parser.add_argument("--karush", type=Path, help="default: a release build")
    parser.add_argument("--keep", type=Path, help="a folder for runs, to go on from")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(FLOWSHEETS):
        parser.error(
            f"no flowsheet {min(unknown)}: choose from {', '.join(FLOWSHEETS)}"
        )
    karush = arguments.karush or executable("build", "--release", "-p", "karush-cli")
    solvers = {"ipopt": arguments.ipopt.resolve(), "karush": Path(karush).resolve()}

    os.environ["MPLBACKEND"] = "Agg"
    importlib.import_module("idaes.models.unit_models")
    # IDAES asks for MA57, which only its own build of Ipopt has.
    settings = importlib.import_module("idaes").cfg
    settings.ipopt_v2.options.linear_solver = "mumps"

    columns = ["failed solves", "seconds"]
    titles = [f"{solver}: {column}" for solver in solvers for column in columns]
    heading("Flowsheets", "Flowsheet", *titles, "Largest difference")
    finished = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        for name in arguments.names:
            theirs, ours = (
                outcome(name, path, folder / f"{name}.{solver}.json")
                for solver, path in solvers.items()
            )
            show(name, *cells(theirs), *cells(ours), agreement(theirs, ours))
            if not (theirs.error or ours.error):
                finished.append((theirs, ours))
    totals = [
        Run(
            solves=sum(run.solves for run in runs),
            unsolved=sum(run.unsolved for run in runs),
            seconds=sum(run.seconds for run in runs),
        )
        for runs in zip(*finished)
    ]
    sums = [cell for total in totals for cell in cells(total)]
    show(f"The {len(finished)} that both finish", *sums, "")


if __name__ == "__main__":
    main()
