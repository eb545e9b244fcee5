"""Which problems are public, and getting them from the repositories that publish them."""

import sys
from http.client import HTTPException
from pathlib import Path
from urllib.request import urlopen

from . import Failure, nl
from .files import drafted

HOST = "https://raw.githubusercontent.com"
# Each is a repository, a commit and a path.
USUAL = "cvanaret/Uno/cdd18cb/ampl_models/{}.nl"
OTHER = "Pyomo/pyomo-model-libraries/04a2b99/cute/{}.ampl.nl"
FROM_OTHER = {"hs085", "hs114"}
SETS = {"Hock and Schittkowski": "hs.txt", "CUTE": "cute.txt"}
PATIENCE_SECONDS = 60


def names(title: str) -> list[str]:
    return Path(__file__).with_name(SETS[title]).read_text().split()


def fetch(name: str, host: str, cache: Path) -> Path:
    """A public problem's file, which is downloaded unless the cache has it."""
    source = (OTHER if name in FROM_OTHER else USUAL).format(name)
    # The commit is part of the path, so that a new one cannot meet the old one's files.
    path = (cache / source).with_name(f"{name}.nl")
    if path.exists():
        return path
    address = f"{host.rstrip('/')}/{source}"
    print(f"Downloading {address}", file=sys.stderr)
    try:
        with urlopen(address, timeout=PATIENCE_SECONDS) as response:
            content = response.read()
        # A proxy may answer with a page of its own, which must not stay in the cache.
        nl.dimensions(content)
    except (OSError, HTTPException, ValueError) as cause:
        raise Failure(
            f"cannot download {address}: {cause}. Run the command again to go on from "
            "here, or name a folder of .nl files"
        ) from cause
    path.parent.mkdir(parents=True, exist_ok=True)
    with drafted(path) as draft:
        draft.write_bytes(content)
    return path


def local(path: Path) -> list[Path]:
    """The file itself, or the .nl files of a folder."""
    files = sorted(path.glob("*.nl")) if path.is_dir() else [path]
    if not files or not all(file.suffix == ".nl" and file.is_file() for file in files):
        raise Failure(f"{path} is neither a .nl file nor a folder of them")
    return files
