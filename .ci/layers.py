"""Checks that imports in `solvers/src` run one way, so that there is no circle.

A module may import only from those that `lib.rs` declares before it, and no method from another.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

SOURCE = Path(__file__).resolve().parent.parent / "solvers/src"
# What the papers' methods build on, beside the layers below `methods`.
SHARED = "shared"


def module_of(file: Path) -> list[str]:
    parts = list(file.relative_to(SOURCE).with_suffix("").parts)
    return parts[:-1] if parts[-1] == "mod" else parts


def imports(file: Path) -> Iterator[list[str]]:
    """The paths that start at `crate` or `super`, from the crate's root."""
    code = re.sub(r"//.*", "", file.read_text())
    pattern = r"\b(crate::|(?:super::)+)((?:\w+::)*)(\w+|\{[^;]*\})"
    for start, middle, last in re.findall(pattern, code):
        root = [] if start == "crate::" else module_of(file)[: -start.count("super")]
        for name in re.findall(r"(?:^|[{,])\s*(\w+)", last):
            yield [*root, *middle.split("::")[:-1], name]


def method_of(path: list[str]) -> str | None:
    """The file or folder of the method that a path leads into, if there is one."""
    depth = 3 if path[1:2] == ["papers"] else 2
    place = SOURCE.joinpath(*path[:depth])
    exists = place.is_dir() or place.with_suffix(".rs").is_file()
    if path[0] != "methods" or len(path) < depth or not exists:
        return None
    return None if place.name == SHARED else place.name


def main() -> int:
    layers = re.findall(r"^mod (\w+);", (SOURCE / "lib.rs").read_text(), re.MULTILINE)
    faults = []
    for file in sorted(set(SOURCE.rglob("*.rs")) - {SOURCE / "lib.rs"}):
        own = module_of(file)
        lists_methods = own in (["methods"], ["methods", "papers"])
        for path in imports(file):
            if path[0] not in layers[: layers.index(own[0]) + 1]:
                faults.append(f"{file}: `{path[0]}` is no layer below `{own[0]}`")
            elif not lists_methods and method_of(path) not in (None, method_of(own)):
                faults.append(f"{file}: imports the method `{method_of(path)}`")
    print("\n".join(faults) or f"{len(layers)} layers, and no circle")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
