"""Builds what a rubric needs, and then goes through it."""
import os
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..lab.definition import RubricLine
from ..paths import tool
from .checks import Checker, Outcome, Verdict, needs
from .host import run_on_host

BUILD_SECONDS = 900


def make(checker: Checker, lines: Sequence[RubricLine]) -> str | None:
    """Returns the complaint, if it fails."""
    names = {name for line in lines for name in needs(line)}
    if (checker.build / "root.img").is_symlink():  # See borrow_build().
        names.discard("root.img")
    if not names:
        return None
    result = run_on_host([tool("make"), f"BUILD={os.path.relpath(checker.build, checker.tree)}",
                          *map(checker.in_build, sorted(names))], checker.tree, BUILD_SECONDS)
    if result.status == 0:
        return None
    return "the build timed out" if result.status is None else result.text


def grade_tree(checker: Checker, lines: Sequence[RubricLine]) -> Iterator[Outcome]:
    """If something does not build, only the lines that need it are lost."""
    all_built = make(checker, lines) is None
    complaints: dict[tuple[str, ...], str | None] = {}
    for line in lines:
        wanted = tuple(needs(line))
        repeated = wanted in complaints
        if not repeated:
            complaints[wanted] = None if all_built else make(checker, [line])
        if (complaint := complaints[wanted]) is None:
            yield checker.check(line)
        elif repeated:
            yield Outcome(line, Verdict.NOT_BUILT)
        else:
            yield Outcome(line, Verdict.NOT_BUILT, complaint, "make grade")


def borrow_build(build: Path, ours: Path) -> None:
    """Starts a tree's build/ from that of the sources it was cut from. No lab changes the root
    image, and make can tell which objects are still good, since the files have kept their times."""
    build.mkdir()
    (build / "root.img").symlink_to(ours / "root.img")
    for pattern in ("flags", "kernel/**/*.[od]", "host/objects/**/*.[od]"):
        for path in ours.glob(pattern):
            relative = path.relative_to(ours)
            (build / relative).parent.mkdir(parents=True, exist_ok=True)
            if path.suffix == ".d":  # It names its object by a path, which differs here.
                rules = path.read_text().partition(":")[2]
                (build / relative).write_text(f"build/{relative.with_suffix('.o')}:{rules}")
            else:
                shutil.copy2(path, build / relative)
