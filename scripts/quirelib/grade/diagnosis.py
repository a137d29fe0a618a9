"""Makes a kernel's report plain: errors get their names, and calls their files and lines."""
import re
from pathlib import Path, PurePosixPath

from ..paths import find_tool
from .host import run_on_host

ADDR2LINE = ("i686-linux-gnu-addr2line", "i686-elf-addr2line", "addr2line")
ADDR2LINE_SECONDS = 30
CALL = re.compile(r"^( +)([0-9a-f]{8}) \S+\+0x[0-9a-f]+$", re.MULTILINE)  # from backtrace.c
PLACE = re.compile(r"^(\S+)\n(.+):([1-9]\d*)\b", re.MULTILINE)
# -1 is left alone: in a test it is far more often "none" than EPERM.
ERROR_VALUE = re.compile(r"\b(?:is|not|error) -(?!1\b)(\d+)\b")


def name_errors(report: str, tree: Path) -> str:
    """By the tree's own list, which has errors that only its kernel knows."""
    header = tree / "lib/errno.h"
    text = header.read_text(errors="replace") if header.is_file() else ""
    names = {number: name for name, number in re.findall(r"\b(E[A-Z0-9_]+) = (\d+)", text)}
    return ERROR_VALUE.sub(
        lambda found: f"{found[0]} ({names[found[1]]})" if found[1] in names else found[0], report)


def in_tree(file: str, tree: Path) -> str:
    """An object may have been compiled in another copy of the sources."""
    parts = PurePosixPath(file.lstrip("/")).parts
    tails = ("/".join(parts[start:]) for start in range(len(parts)))
    return next((tail for tail in tails if (tree / tail).is_file()), file)


def places_of(addresses: set[str], tree: Path, kernel: Path) -> dict[str, list[tuple[str, str]]]:
    """For each address, the functions and their FILE:LINE, from the innermost that was inlined."""
    program = next(filter(None, map(find_tool, ADDR2LINE)), None)
    if not program or not addresses:
        return {}
    result = run_on_host([program, "-afie", str(kernel.absolute()), *sorted(addresses)], tree,
                         ADDR2LINE_SECONDS)
    _, *parts = re.split(r"^0x0*([0-9a-f]{8})\n", result.text, flags=re.MULTILINE)
    return {address: [(function, f"{in_tree(file, tree)}:{line}")
                      for function, file, line in PLACE.findall(text)]
            for address, text in zip(parts[::2], parts[1::2])}


def locate_calls(report: str, tree: Path, kernel: Path) -> str:
    """A call that cannot be placed stays as the kernel printed it."""
    places = places_of({call[2] for call in CALL.finditer(report)}, tree, kernel)

    def located(call: re.Match[str]) -> str:
        if not places.get(call[2]):
            return call[0]
        *inlined, (_, outermost) = places[call[2]]
        return "\n".join([*(f"{call[1]} inlined {function} at {place}"
                            for function, place in inlined), f"{call[0]} at {outermost}"])

    return CALL.sub(located, report)


def diagnose(report: str, tree: Path, kernel: Path) -> str:
    return locate_calls(name_errors(report, tree), tree, kernel)
