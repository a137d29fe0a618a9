"""Checks the kernel's objects against the floors, and the core path, of docs/architecture.md.

    check_floors.py NM OBJECT_FOLDER SOURCE...

A file uses another if its object needs a symbol that the other's defines. So code in a header
counts as part of each file that it is compiled into.
"""
import fnmatch
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

MANUAL = Path("docs/architecture.md")
MOST_IN_CIRCLE = 16
MOST_IN_FOLDER = 18
MOST_CORE_LINES = 3000
# Everything logs, panics and reads options, and an entry in assembly leads everywhere.
OUTSIDE_CIRCLES = re.compile(r"kernel/ground/(log|panic|options)\.c|.*entry\.S")


class Use(NamedTuple):
    user: str
    symbol: str
    owner: str


def table(manual: str, heading: str) -> list[list[list[str]]]:
    """The rows of the table under a heading. Each cell is the list of its `quoted` words."""
    section = manual.partition(f"# {heading}\n")[2].partition("\n#")[0]
    rows = [line.split("|")[1:-1] for line in section.splitlines() if line.startswith("|")]
    if not rows:
        sys.exit(f"{MANUAL} has no table under '{heading}'")
    return [[re.findall(r"`([^`]+)`", cell) for cell in row] for row in rows[2:]]


def folder_of(source: str) -> str:
    return f"{PurePosixPath(source).parent}/"


def read_uses(nm: str, objects: Path, sources: list[str]) -> list[Use]:
    owners, needs = {}, []
    for source in sources:
        listing = subprocess.check_output([nm, "--extern-only", objects / f"{source}.o"], text=True)
        for *_, kind, symbol in map(str.split, listing.splitlines()):
            if kind == "U":
                needs.append((source, symbol))
            else:
                owners[symbol] = source
    return [Use(user, symbol, owners[symbol]) for user, symbol in needs if symbol in owners]


def allows(word: str, use: Use) -> bool:
    """A word is a symbol or a pattern; a source file; or a header, for all that it names."""
    if word.endswith(".h"):
        return re.search(rf"\b{use.symbol}\(", Path(word).read_text()) is not None
    return word == use.owner or fnmatch.fnmatchcase(use.symbol, word.removesuffix("()"))


def check_direction(manual: str, uses: list[Use], sources: list[str]) -> Iterator[str]:
    depth = {folder: number for number, row in enumerate(table(manual, "The floors"))
             for folder in row[0]}
    if unlisted := set(map(folder_of, sources)) - set(depth):
        yield from (f"{folder} is on none of the floors" for folder in sorted(unlisted))
        return
    listed = [(tuple(row[0]), word) for row in table(manual, "Calls that go up") for word in row[1]]
    needed = set()
    for use in uses:
        if depth[folder_of(use.owner)] < depth[folder_of(use.user)]:
            reasons = {(users, word) for users, word in listed
                       if use.user.startswith(users) and allows(word, use)}
            needed |= reasons
            if not reasons:
                yield f"{use.user} uses {use.symbol} of {use.owner}, which is on a floor above it"
    for users, word in listed:
        if (users, word) not in needed:
            yield f"{word} is listed as a call that goes up from {users[0]}, but there is none"


def circles(uses: list[Use]) -> set[frozenset[str]]:
    reach: dict[str, set[str]] = {}
    for use in uses:
        if not (OUTSIDE_CIRCLES.fullmatch(use.user) or OUTSIDE_CIRCLES.fullmatch(use.owner)):
            reach.setdefault(use.user, set()).add(use.owner)
    for middle in reach:  # Warshall's algorithm
        for reached in reach.values():
            if middle in reached:
                reached |= reach[middle]
    return {frozenset(other for other in reached if source in reach.get(other, ()))
            for source, reached in reach.items() if source in reached}


def check_sizes(uses: list[Use], sources: list[str]) -> Iterator[str]:
    for circle in circles(uses):
        if len(circle) > MOST_IN_CIRCLE:
            yield (f"{len(circle)} files are on one circle of calls, and {MOST_IN_CIRCLE} is the "
                   f"limit: {' '.join(sorted(circle))}")
    for folder, count in Counter(folder_of(name) for name in sources if name[-2:] == ".c").items():
        if count > MOST_IN_FOLDER:
            yield f"{folder} has {count} C files, and {MOST_IN_FOLDER} is the limit"
        if not Path(folder, "README.md").exists():
            yield f"{folder} has no README.md to say what it is for"


def core_path(manual: str) -> Iterator[Path]:
    """A name with no folder is in that of the name before it. NAME.[ch] is two files."""
    folder = Path()
    for word in (word for row in table(manual, "The core path") for word in row[1]):
        folder = Path(word).parent if "/" in word else folder
        found = sorted(folder.glob(Path(word).name))
        if len(found) != (2 if "[" in word else 1):
            sys.exit(f"{MANUAL}: the core path has {word}, which is not in {folder}")
        yield from found


def main(nm: str, objects: str, *sources: str) -> int:
    manual = MANUAL.read_text()
    uses = read_uses(nm, Path(objects), list(sources))
    problems = [*check_direction(manual, uses, list(sources)), *check_sizes(uses, list(sources))]
    lines = sum(path.read_text().count("\n") for path in core_path(manual))
    if lines > MOST_CORE_LINES:
        problems.append(f"the core path has {lines} lines, and {MOST_CORE_LINES} is the limit")
    for problem in problems:
        print(f"{problem}: see {MANUAL}", file=sys.stderr)
    print(f"The largest circle has {max(map(len, circles(uses)), default=0)} files, and the core "
          f"path {lines} lines.")
    return bool(problems)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
