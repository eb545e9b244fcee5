"""Tests `public.py` on problems that are solved by hand, and on a server of its own.

cargo build -p karush-cli
KARUSH=target/debug/karush python -m pytest benches
"""

import csv
import math
import os
import subprocess
import sys
from collections.abc import Iterator
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from threading import Thread

import numpy as np
import pytest
from problems import Failure, check, nl, programs, report, sources
from problems.solvers import Claim


def disc(sense: int = 1, is_whole: bool = True) -> bytes:
    """The most, or with a sense of 0 the least, x + y with x² + d ≤ 2, where d is y².

    That is ±2 at ±(1, 1), and the limit's price is ±1/2. Only d leads the constraint to y.
    """
    header = f"g3 1 1 0;2 1 1 0 0;1 0;0 0;2 0 0;0 0 0 1;0 0 0 0 0; {1 + is_whole} 2;0 0"
    functions = f"0 1 0 0 0;V2 0 0;o5;v1;n2;C0;o0;o5;v0;n2;v2;O0 {sense};n0"
    ranges = "r;1 2;b;0 -5 5;3"
    jacobian = "k1;1;" + ("J0 2;0 0;1 0" if is_whole else "J0 1;0 0")
    lines = f"{header};{functions};{ranges};{jacobian};G0 2;0 1;1 1;"
    return lines.replace(";", "\n").encode()


class Mirror(HTTPServer):
    """Answers every request with `content`, and may promise more than it sends."""

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), Handler)
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.status, self.content, self.withheld = 200, disc(), 0
        self.asked: list[str] = []


class Handler(BaseHTTPRequestHandler):
    server: Mirror

    def do_GET(self) -> None:
        mirror = self.server
        mirror.asked.append(self.path)
        self.send_response(mirror.status)
        self.send_header("Content-Length", str(len(mirror.content) + mirror.withheld))
        self.end_headers()
        self.wfile.write(mirror.content)


@pytest.fixture
def mirror(monkeypatch: pytest.MonkeyPatch) -> Iterator[Mirror]:
    monkeypatch.setenv("no_proxy", "*")
    with Mirror() as server:
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture(scope="module")
def evaluator(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return programs.evaluator(tmp_path_factory.mktemp("evaluator"))


def command(
    mirror: Mirror, folder: Path, *words: str
) -> subprocess.CompletedProcess[str]:
    karush = Path(os.environ["KARUSH"]).resolve(strict=True)
    script = [sys.executable, str(Path(__file__).with_name("public.py"))]
    places = ["--mirror", mirror.address, "--cache", "cache", "--karush", str(karush)]
    return subprocess.run(
        [*script, *places, *words],
        cwd=folder,
        capture_output=True,
        text=True,
        check=False,
    )


def test_the_sets_have_421_different_problems() -> None:
    hs, cute = map(sources.names, sources.SETS)
    assert (len(hs), len(cute), len({*hs, *cute})) == (113, 308, 421)


def test_a_problem_is_downloaded_once_from_its_own_repository(
    mirror: Mirror, tmp_path: Path
) -> None:
    for name in ["hs071", "hs114"] * 2:
        path = sources.fetch(name, mirror.address, tmp_path)
        assert (path.name, path.read_bytes()) == (f"{name}.nl", disc())
    assert mirror.asked == [
        "/cvanaret/Uno/cdd18cb/ampl_models/hs071.nl",
        "/Pyomo/pyomo-model-libraries/04a2b99/cute/hs114.ampl.nl",
    ]


@pytest.mark.parametrize(
    ("fault", "value", "cause"),
    [
        ("status", 404, "404"),
        ("withheld", 10, "10 more expected"),
        ("content", b"<html>Sign in</html>", "does not begin as a .nl file"),
    ],
)
def test_a_failed_download_leaves_no_file(
    mirror: Mirror, tmp_path: Path, fault: str, value: object, cause: str
) -> None:
    setattr(mirror, fault, value)
    with pytest.raises(Failure, match=f"cannot download .*hs071.nl: .*{cause}"):
        sources.fetch("hs071", mirror.address, tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_variable_behind_a_defined_one_is_listed() -> None:
    assert nl.with_whole_sparsity(disc(is_whole=False)) == disc()
    assert nl.with_whole_sparsity(disc()) == disc()
    # Now x is missing too, with the whole segment, and so is the start of y's column.
    bare = disc(is_whole=False).replace(b"k1\n1\nJ0 1\n0 0\n", b"k1\n0\n")
    assert nl.with_whole_sparsity(bare).endswith(
        b"k1\n1\nG0 2\n0 1\n1 1\nJ0 2\n0 0\n1 0\n"
    )


@pytest.mark.parametrize(
    ("sense", "x", "dual", "violation", "error"),
    [
        (1, [1, 1], 0.5, 0, 0),
        (0, [-1, -1], -0.5, 0, 0),
        # The worst point is stationary too, but its price pushes against no limit.
        (0, [1, 1], 0.5, 0, 0.5),
        # The gradient is left as (-1, -1), beside terms of 2.
        (1, [1, 1], 1, 0, 0.5),
        # The price 1/1.8 meets a slack of 0.38, at an objective of 1.8.
        (1, [0.9, 0.9], 1 / 1.8, 0, 0.38 / 1.8**2),
        (1, [2, 2], 0.25, (8 - 2) / 2, 0),
        (1, [1, 1], math.nan, 0, math.nan),
        (1, [1, math.nan], 0.5, math.nan, math.nan),
    ],
)
def test_the_measures_are_those_of_the_manual(
    evaluator: Path,
    tmp_path: Path,
    sense: int,
    x: list[float],
    dual: float,
    violation: float,
    error: float,
) -> None:
    (path := tmp_path / "disc.nl").write_bytes(disc(sense))
    found = check.measure(evaluator, path, np.array(x, float), np.array([dual], float))
    assert (found.objective, found.violation, found.optimality_error) == pytest.approx(
        (sum(x), violation, error), nan_ok=True
    )


def test_a_point_needs_no_second_derivatives(evaluator: Path, tmp_path: Path) -> None:
    (path := tmp_path / "cusp.nl").write_bytes(disc().replace(b"v1\nn2", b"v1\nn1.5"))
    assert (
        check.measure(evaluator, path, np.array([2.0, 0]), np.zeros(1)).violation == 1
    )


def test_the_tables_count_what_the_check_finds(
    capsys: pytest.CaptureFixture[str],
) -> None:
    def run(
        name: str, size: int, seconds: float, objective: float, error: float
    ) -> report.Run:
        measures = check.Measures(objective, 0, error, sense=-1)
        return report.Run(
            name, "set", size, "solver", Claim("optimal", 3, seconds), measures
        )

    sizes = {"a": 100, "b": 100, "c": 101, "d": 1001, "e": 1001}
    ours = [run(name, size, 1, 7, 0) for name, size in sizes.items()]
    figures = [
        (2, 7, 0),
        (8, 6, 0),
        (0.5, 7.0001, 1e-6),
        (1, 9, 1e-5),
        (1, 9, math.nan),
    ]
    theirs = [
        run(*problem, *found)
        for problem, found in zip(sizes.items(), figures, strict=True)
    ]
    report.print_reliability([ours, theirs])
    report.print_speed(ours, theirs)
    tables = capsys.readouterr().out
    assert "| All: solved, of 5 | **5** | **3** |" in tables
    assert "| False claims | 0 | 1: `e` |" in tables
    assert "where both solve | 1: `b` | 0 |" in tables
    assert tables.endswith(
        "| Up to 100 | 2 | **4.0** | none |\n| 101 to 1,000 | 1 | **0.5** | `c` (0.50) |\n"
    )


def test_a_quick_run_downloads_solves_and_checks(
    mirror: Mirror, tmp_path: Path
) -> None:
    mirror.content = disc(is_whole=False)
    done = command(mirror, tmp_path, "--quick", "--csv", "runs.csv")
    assert "| All: solved, of 43 | **43** | **43** |" in done.stdout, done.stderr
    rows = csv.DictReader((tmp_path / "runs.csv").read_text().splitlines())
    assert [float(row["objective"]) for row in rows] == pytest.approx([2] * 86)


def test_a_folder_with_options_for_karush_alone(mirror: Mirror, tmp_path: Path) -> None:
    (tmp_path / "least.nl").write_bytes(disc(sense=0))
    done = command(mirror, tmp_path, ".", "--", "--max-iterations", "1")
    assert "least: karush iteration-limit, Ipopt optimal\n" in done.stderr
    assert "| All: solved, of 1 | **0** | **1** |" in done.stdout
    assert not mirror.asked


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["nowhere"], "nowhere is neither a .nl file nor a folder"),
        (["--karush", "./absent"], "there is no program `./absent`"),
        (["--csv", "nowhere/runs.csv"], "cannot write a file"),
        (["--time-limit", "0"], "positive number"),
        (["--", "--method", "simplex"], "invalid value 'simplex'"),
    ],
)
def test_a_mistake_is_named_before_any_download(
    mirror: Mirror, tmp_path: Path, words: list[str], message: str
) -> None:
    done = command(mirror, tmp_path, "--without-ipopt", *words)
    assert done.returncode and message in done.stderr and not mirror.asked


def test_a_missing_compiler_is_named(
    monkeypatch: pytest.MonkeyPatch, tmp_path: Path
) -> None:
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(Failure, match="Install a C compiler"):
        programs.evaluator(tmp_path)
