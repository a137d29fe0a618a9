"""Grades what students hand in. Only the files that the lab lets them change are taken, into a
fresh tree that has the release's own tests and build rules."""
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

from ..errors import QuireError
from ..lab.definition import Lab, RubricLine
from ..lab.tree import write_tree
from ..paths import built
from .build import borrow_build, grade_tree, make
from .checks import Checker, Outcome, Verdict
from .release_sources import ReleaseSources
from .report import Grade
from .uploads import own_manifest, take_files


class Grader:
    """Builds the untouched tree once, in `scratch`. Each submission gets a copy of that."""

    def __init__(self, lab: Lab, lines: Sequence[RubricLine], seed: int, scratch: Path,
                 earlier: ReleaseSources | None = None) -> None:
        self.lines = lines
        self.scratch = scratch
        self.untouched = scratch / "untouched"
        if earlier:
            earlier.build_for(lines)
            self.manifest = earlier.write_tree(lab, self.untouched, seed)
            borrow_build(self.untouched / "build", earlier.build)
        else:
            self.manifest = write_tree(lab, self.untouched, seed)
            borrow_build(self.untouched / "build", built("root.img").parent)
        if complaint := make(self.checker(self.untouched), lines):
            raise QuireError(f"the untouched tree of lab {lab.name} does not build:\n{complaint}")

    def checker(self, tree: Path) -> Checker:
        return Checker(tree, tree / "build", self.manifest)

    def notes_on_origin(self, submission: Path) -> list[str]:
        """The lab and seed that a submission names decide nothing, but may explain its grade."""
        theirs = own_manifest(submission)
        if not theirs or (theirs.lab, theirs.seed) == (self.manifest.lab, self.manifest.seed):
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
