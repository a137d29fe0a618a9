"""make mutate: grades each mutant of a lab's reference, and lists those that lose no points.

A mutant is graded only by the lines of its own task, so the points must come off that task. Those
that are no mistake are recorded, with the reason, in the lab's equivalent.txt.
"""
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from lab_support import SEED, solution, write_files
from mutants import mutants

from quirelib.errors import QuireError, reporting_errors
from quirelib.grade.checks import Verdict
from quirelib.grade.submissions import Grader
from quirelib.lab.cut import find_pieces
from quirelib.lab.definition import LABS, Lab, all_labs, find_lab
from quirelib.lab.tree import origins, source_text
from quirelib.paths import SOURCE

FUNCTION = re.compile(r"^\w[^\n(]*?(\w+)\([^;{]*\)\n\{\n(?s:.*?)\n\}\n", re.MULTILINE)


def mutants_of(lab: Lab) -> Iterator[tuple[str, str, dict[str, str]]]:
    """Each has a name, its task, and the file that differs. A lab with no markers has no tasks."""
    for file, origin in origins(lab, solved=True).items():
        text = source_text(origin)
        spans = [(piece.name, piece.task, piece.start, piece.end)
                 for piece in find_pieces(text, file) if piece.lab == lab.name]
        if file in lab.solved.values():
            spans = [(found[1], "", *found.span()) for found in FUNCTION.finditer(text)]
        for function, task, start, end in spans:
            for mutant in mutants(text, start, end):
                yield f"{function}: {mutant.name}", task, {file: mutant.text}


def equivalents(lab: Lab) -> set[str]:
    """The file has each one's name on a line, and the reason indented below it."""
    path = SOURCE / LABS / lab.name / "equivalent.txt"
    lines = path.read_text().splitlines() if path.exists() else []
    return {line for line in lines if line[:1].strip()}


def count_survivors(lab: Lab, scratch: Path) -> int:
    grader, excused = Grader(lab, lab.rubric, SEED, scratch), equivalents(lab)
    reference, caught, survivors = solution(lab), 0, 0
    for name, task, changed in mutants_of(lab):
        if name in excused:
            continue
        folder = write_files(scratch / "mutant", reference | changed)
        for line in lab.lines_of(task):
            grade = grader.grade(folder, [line])
            verdict = grade.outcomes[0].verdict if grade.outcomes else Verdict.NOT_GRADED
            if verdict != Verdict.PASSED:
                break
        if verdict == Verdict.NOT_GRADED:
            raise QuireError(f"{name} was not graded: {' '.join(grade.notes)}")
        if verdict in (Verdict.PASSED, Verdict.NOT_BUILT):
            print(f"{lab.name}: {'survives' if verdict == Verdict.PASSED else 'does not build'}: "
                  f"{name}", flush=True)
        survivors += verdict == Verdict.PASSED
        caught += verdict not in (Verdict.PASSED, Verdict.NOT_BUILT)
    print(f"{lab.name}: {caught} of {caught + survivors} mutants lose points, and {len(excused)} "
          "more are equivalent", flush=True)
    return survivors


def main(names: list[str]) -> int:
    survivors = 0
    for lab in map(find_lab, names) if names else all_labs():
        if lab.contracts or lab.solved:
            with tempfile.TemporaryDirectory() as scratch:
                survivors += count_survivors(lab, Path(scratch))
    return int(survivors > 0)


if __name__ == "__main__":
    sys.exit(reporting_errors(lambda: main(sys.argv[1:])))
