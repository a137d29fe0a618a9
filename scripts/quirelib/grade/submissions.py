"""Grades what students hand in. Only the files that the lab lets them change are taken, into a
fresh tree that has our own tests and build rules."""
import os
import shutil
import stat
import tempfile
from collections.abc import Sequence
from pathlib import Path

from ..errors import QuireError
from ..lab.definition import MANIFEST, Lab, RubricLine, read_manifest
from ..lab.tree import write_tree
from ..sizes import MIB
from .build import borrow_build, grade_tree, make
from .checks import Checker, Outcome, Verdict
from .report import Grade


def refusal(submission: Path, name: str) -> str | None:
    """Why a file is not taken, if it is not."""
    path = submission / name
    if not os.path.lexists(path):
        return "is missing"
    if path.resolve() != submission.resolve() / name:
        return "is reached through a symbolic link"
    status = path.lstat()
    if not stat.S_ISREG(status.st_mode):
        return "is not a regular file"
    return "is larger than 1 MiB" if status.st_size > MIB else None


def take_files(submission: Path, names: Sequence[str], tree: Path) -> list[str]:
    """Returns a note on each that was not taken. An upload may have lost its folders."""
    notes = []
    for name in names:
        source = name if os.path.lexists(submission / name) else Path(name).name
        if reason := refusal(submission, source):
            notes.append(f"{name} {reason}, so it counts as untouched")
        else:
            shutil.copyfile(submission / source, tree / name)
    return notes


class Grader:
    """Builds the untouched tree once, in `scratch`. Each submission gets a copy of that."""

    def __init__(self, lab: Lab, lines: Sequence[RubricLine], seed: int, scratch: Path) -> None:
        self.lines = lines
        self.scratch = scratch
        self.untouched = scratch / "untouched"
        self.manifest = write_tree(lab, self.untouched, seed)
        borrow_build(self.untouched / "build")
        if complaint := make(self.checker(self.untouched), lines):
            raise QuireError(f"the untouched tree of lab {lab.name} does not build:\n{complaint}")

    def checker(self, tree: Path) -> Checker:
        return Checker(tree, tree / "build", self.manifest)

    def notes_on_origin(self, submission: Path) -> list[str]:
        """What the submission says of itself decides nothing, but may explain a low grade."""
        if refusal(submission, MANIFEST):
            return []
        try:
            theirs = read_manifest(submission)
        except QuireError:
            return []
        if (theirs.lab, theirs.seed) == (self.manifest.lab, self.manifest.seed):
            return []
        return [f"it was made as lab {theirs.lab} with seed {theirs.seed}, but is graded as lab "
                f"{self.manifest.lab} with seed {self.manifest.seed}"]

    def grade(self, submission: Path, lines: Sequence[RubricLine] = ()) -> Grade:
        """By all the grader's lines, or just those given. A failure stays within this one grade."""
        grade, lines = Grade(), lines or self.lines
        try:
            if not submission.is_dir():
                raise QuireError(f"{submission} is not a folder")
            with tempfile.TemporaryDirectory(dir=self.scratch) as folder:
                tree = Path(folder) / "tree"
                shutil.copytree(self.untouched, tree, symlinks=True)
                grade.notes += self.notes_on_origin(submission)
                grade.notes += take_files(submission, self.manifest.editable, tree)
                for outcome in grade_tree(self.checker(tree), lines):
                    grade.outcomes.append(outcome)
        except (QuireError, OSError, RuntimeError) as error:  # The last is a loop of links.
            grade.notes.append(f"grading stopped: {error}")
            grade.outcomes += [Outcome(line, Verdict.NOT_GRADED)
                               for line in lines[len(grade.outcomes):]]
        return grade
