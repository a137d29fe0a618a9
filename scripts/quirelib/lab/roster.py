"""A class's students, each with a seed of their own."""
import csv
import hashlib
import io
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..errors import QuireError
from .text import plain_text

STUDENT_ID = re.compile(r"\w[\w.@+-]{0,99}")  # It names a folder.


@dataclass(frozen=True)
class Student:
    id: str
    aliases: frozenset[str]  # the rest of the roster's row, each as comparable() gives it


def student_seed(course_seed: int, student_id: str) -> int:
    digest = hashlib.sha256(f"{course_seed} {student_id.lower()}".encode()).digest()
    return int.from_bytes(digest[:4], "big")


def checked_id(text: str, place: str = "--student") -> str:
    if not STUDENT_ID.fullmatch(text):
        raise QuireError(f"{place}: '{text}' is not a student's id, which is letters and digits "
                         "with any of _.@+- among them")
    return text


def comparable(name: str) -> str:
    """Course sites drop a name's capitals, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def read_rows(path: Path) -> list[tuple[int, list[str]]]:
    """Those that are not blank, each with its line's number."""
    text = plain_text(path.read_bytes())
    delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return [(reader.line_num, [cell.strip() for cell in row])
                for row in reader if "".join(row).strip()]
    except csv.Error as error:
        raise QuireError(f"{path}:{reader.line_num}: it is not CSV: {error}") from error


def read_roster(path: Path) -> list[Student]:
    """One id a line, or a table with a column headed `id`."""
    rows = read_rows(path)
    heading = [cell.lower() for cell in rows[0][1]] if rows else []
    column = 0
    if "id" in heading:
        column, rows = heading.index("id"), rows[1:]
    elif len(heading) > 1:
        raise QuireError(f"{path} has several columns: its first line must head one of them 'id'")
    students: dict[str, Student] = {}
    for number, row in rows:
        name = checked_id(row[column] if column < len(row) else "", f"{path}:{number}")
        if name.lower() in students:
            raise QuireError(f"{path}:{number}: '{name}' is listed twice")
        students[name.lower()] = Student(name, frozenset(map(comparable, row)) - {""})
    if not students:
        raise QuireError(f"{path} lists no student")
    return list(students.values())


def students_called(labels: Iterable[str], roster: Sequence[Student]) -> list[Student]:
    """Those whom any label names. Namesakes are left out if another label names just one."""
    named = [[student for student in roster if student.id.lower() == label.lower()]
             or [student for student in roster if comparable(label) in student.aliases]
             for label in labels]
    surely = [students for students in named if len(students) == 1]
    return list(dict.fromkeys(student for students in surely or named for student in students))
