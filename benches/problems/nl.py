"""What the comparison needs of the .nl format (Gay, "Writing .nl Files", 2005)."""

import re
from collections import Counter
from itertools import accumulate

HEADER_LINES = 10
# The lines of the header that count nonzero derivatives and defined variables.
NONZEROS, DEFINED = 7, 9
SEGMENT_START = re.compile(r"^(?=[FSVCLOdxrbkJG])", re.MULTILINE)
# The segment that lists the variables of a constraint, and that of an objective.
LISTED_IN = {"C": "J", "O": "G"}

# Its lines, each as words. The first word is a letter and a number, such as `J3`.
Segment = list[list[str]]


def dimensions(content: bytes) -> tuple[int, int]:
    """The numbers of variables and constraints. A binary file's header is text too."""
    found = re.match(rb"[gb]\d*[^\n]*\n *(\d+) +(\d+)", content)
    if not found:
        raise ValueError("it does not begin as a .nl file does")
    return int(found[1]), int(found[2])


def with_whole_sparsity(content: bytes) -> bytes:
    """The same problem, in which each function lists every variable that it depends on.

    A writer may leave out a variable that is reached only through defined variables. The
    AMPL Solver Library then takes that derivative as 0, for Ipopt and for the check alike.
    A binary file, and one that omits nothing, comes back as it is.
    """
    if not content.startswith(b"g"):
        return content
    *header, body = content.decode("latin-1").split("\n", HEADER_LINES)
    if not any(map(int, words(header[DEFINED]))):
        return content
    segments = [
        [line for line in map(words, text.split("\n")) if line]
        for text in SEGMENT_START.split(body)[1:]
    ]
    variables, _ = dimensions(content)
    if not add_omitted(segments, variables):
        return content
    header[NONZEROS] = recount(segments, variables)
    lines = (" ".join(line) for segment in segments for line in segment)
    return "\n".join([*header, *lines, ""]).encode("latin-1")


def words(line: str) -> list[str]:
    return line.partition("#")[0].split()


def dependencies(segments: list[Segment], variables: int) -> dict[str, set[int]]:
    """The variables that each expression reaches, by the first word of its segment."""
    reached: dict[str, set[int]] = {}
    for (name, *counts), *lines in segments:
        if name[0] not in "VCO":
            continue
        linear = int(counts[0]) if name[0] == "V" else 0
        used = [int(line[0]) for line in lines[:linear]]
        used += [int(line[0][1:]) for line in lines[linear:] if line[0][0] == "v"]
        reached[name] = set().union(
            *({index} if index < variables else reached[f"V{index}"] for index in used)
        )
    return reached


def add_omitted(segments: list[Segment], variables: int) -> bool:
    """Lists each omitted variable with no linear term, and says whether there was one."""
    by_name = {segment[0][0]: segment for segment in segments}
    changed = False
    for name, reached in dependencies(segments, variables).items():
        if name[0] not in LISTED_IN:
            continue
        title = LISTED_IN[name[0]] + name[1:]
        listing = by_name.get(title, [])
        terms = {int(index): factor for index, factor in listing[1:]}
        if reached <= terms.keys():
            continue
        if not listing:
            segments.append(listing)
        terms = dict.fromkeys(reached, "0") | terms
        listing[:] = [[title, str(len(terms))]]
        listing += ([str(index), terms[index]] for index in sorted(terms))
        changed = True
    return changed


def recount(segments: list[Segment], variables: int) -> str:
    """Renews the Jacobian's column starts, and returns the header's line of nonzeros."""
    jacobian, gradients = (
        Counter(int(line[0]) for s in segments if s[0][0][0] == kind for line in s[1:])
        for kind in "JG"
    )
    starts = accumulate(jacobian[column] for column in range(variables - 1))
    for segment in segments:
        if segment[0][0][0] == "k":
            segment[1:] = ([str(start)] for start in starts)
    return f" {jacobian.total()} {gradients.total()}"
