"""Grades a pile of submissions to one lab, each by the release that it was written for."""
import tempfile
from collections.abc import Sequence
from pathlib import Path

from ..errors import QuireError, explain, warn
from ..lab.definition import find_lab
from .intake import Submission
from .recognise import recognise
from .release_sources import ReleaseSources
from .releases import Edition
from .report import Grade
from .submissions import Grader


class Pile:
    """An edition is built when the first submission for it comes up."""

    def __init__(self, editions: Sequence[Edition], task: str, seed: int, scratch: Path) -> None:
        self._editions = editions
        self._task = task
        self._seed = seed
        self._scratch = scratch
        self._graders: dict[Edition, Grader] = {}
        self._failures: dict[Edition, str] = {}

    def grade(self, submission: Submission) -> Grade:
        upload = submission.upload
        if upload.trouble:
            return Grade(notes=[upload.trouble], attempted=False)
        edition = recognise(upload, self._editions)
        if edition not in self._graders and edition not in self._failures:
            self._prepare(edition)
        if edition in self._failures:
            return Grade(notes=[f"it is for {edition.origin}, and is not graded",
                                self._failures[edition]], attempted=False)
        grade = self._graders[edition].grade_upload(upload, submission.seed)
        grade.notes[:0] = upload.notes
        if edition.commit and grade.attempted:
            grade.notes.insert(0, f"graded with the sources and rubric of {edition.origin}")
        return grade

    def _prepare(self, edition: Edition) -> None:
        """Trouble with an earlier release holds up only the submissions for it."""
        scratch = Path(tempfile.mkdtemp(dir=self._scratch))
        if not edition.commit:
            lab = find_lab(edition.lab)
            self._graders[edition] = Grader(lab, lab.lines_of(self._task), self._seed, scratch)
            return
        try:
            sources = ReleaseSources(edition, scratch)
            lab = sources.lab(edition.lab)
            self._graders[edition] = Grader(lab, lab.lines_of(self._task), self._seed, scratch,
                                            sources)
        except (QuireError, OSError) as error:
            summary, _, details = explain(error).partition("\n")
            if details:  # Too long for a note.
                warn(explain(error))
            self._failures[edition] = summary.rstrip(":")
