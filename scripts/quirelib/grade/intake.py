"""Turns the folders and archives that a teacher names into submissions, each with its seed."""
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..lab.roster import Student, student_seed, students_called
from .downloads import labels_in, read_download
from .uploads import Upload

LONGEST_NAME = 200  # bytes, which any file system allows


@dataclass(frozen=True)
class Submission:
    name: str  # of its row, and of its folder of results
    upload: Upload
    seed: int


def folder_name(name: str) -> str:
    """A download's names are anybody's text."""
    safe = "".join(character if character.isprintable() else "?" for character in name)
    return re.sub(r"^\.|/", "_", safe).encode()[:LONGEST_NAME].decode(errors="ignore")


@dataclass(frozen=True)
class Intake:
    editable: Sequence[str]  # in any edition
    scratch: Path
    course_seed: int = 0
    is_class: bool = False
    roster: Sequence[Student] = ()
    student: str | None = None  # whose everything is

    def submissions(self, paths: Mapping[str, Path], reserved: str) -> Iterator[Submission]:
        """No two get the same name, and none gets the reserved one."""
        taken = {reserved, *paths}
        first_of: dict[str, str] = {}
        for given, path in paths.items():
            for member, upload in self._uploads(path).items():
                name = given
                if member:
                    name = os.path.join(given if len(paths) > 1 else "", folder_name(member))
                    while name in taken:
                        name += "+"
                    taken.add(name)
                seed = self.course_seed
                if student := self.student or self._identify(upload):
                    seed = student_seed(self.course_seed, student)
                    upload.notes.append(f"graded as student {student}, with seed {seed}")
                    if first_of.setdefault(student, name) != name:
                        upload.notes.append(f"{first_of[student]} is also this student's")
                yield Submission(name, upload, seed)

    def _uploads(self, path: Path) -> dict[str, Upload]:
        """What is named after a student is theirs, whatever names it holds."""
        uploads = read_download(path, self.editable, self.scratch, self.is_class)
        labels = labels_in(path.name)
        if not self.is_class and len(students_called(labels, self.roster)) == 1:
            for upload in uploads.values():
                upload.labels = labels
        elif "" in uploads:
            uploads[""].labels += labels
        return uploads

    def _identify(self, upload: Upload) -> str | None:
        if not self.roster or upload.trouble:
            return None
        students = students_called(upload.labels, self.roster)
        if len(students) == 1:
            return students[0].id
        problem = (f"it could belong to {' or '.join(student.id for student in students)}"
                   if students else
                   f"the roster has nobody called {' or '.join(upload.labels) or 'anything in it'}")
        upload.trouble = f"{problem}, so its seed is unknown: mend the roster, or use --student"
        return None
