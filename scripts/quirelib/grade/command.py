"""quire grade: grades the student's tree that it is in, or a teacher's pile of submissions."""
import argparse
import os
import signal
import sys
import tempfile
from pathlib import Path

from ..errors import STATUS_ERROR, QuireError
from ..lab.definition import Lab, RubricLine, find_lab, is_student_tree, parse_seed, read_manifest
from ..paths import SOURCE, build_dir
from .build import grade_tree
from .checks import Checker, Verdict, needs
from .report import Grade, describe, printable, write_csv, write_gradescope

TABLE = "grades.csv"


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="quire grade", allow_abbrev=False,
        description="Grade submissions with this copy's own tests. That builds and runs their "
                    "code as you. In a student's tree, with no DIR, grade that tree.")
    add = parser.add_argument
    add("submissions", nargs="*", type=Path, metavar="DIR", help="one student's files")
    add("--lab", metavar="NAME", help="the lab that they are for")
    add("--seed", type=parse_seed, default=0, metavar="N", help="the course seed (0)")
    add("--out", type=Path, default=Path("grades"), metavar="DIR",
        help=f"where to write {TABLE} and each SUBMISSION/results.json (grades)")
    add("--task", default="", metavar="TASK", help="only one task's lines of the rubric")
    return parser


def lines_of(lab: Lab, task: str) -> list[RubricLine]:
    lines = [line for line in lab.rubric if task in ("", line.task)]
    if not lines:
        tasks = ", ".join(dict.fromkeys(line.task for line in lab.rubric))
        raise QuireError(f"lab {lab.name} has no task '{task}': try {tasks}")
    return lines


def grade_own_tree(task: str) -> int:
    manifest = read_manifest(SOURCE)
    lab = find_lab(manifest.lab)
    lines, grade = lines_of(lab, task), Grade()
    needs_image = any("root.img" in needs(line) for line in lines)
    is_first = needs_image and not (build_dir() / "root.img").exists()
    first_time = " (the first build takes a minute)" if is_first else ""
    print(f"Lab {lab.number}: {lab.title}{first_time}", flush=True)
    for outcome in grade_tree(Checker(SOURCE, build_dir(), manifest), lines):
        print(describe(outcome), flush=True)
        grade.outcomes.append(outcome)
    print(f"Total: {grade.points:g}/{grade.possible}")
    return 0 if all(outcome.verdict is Verdict.PASSED for outcome in grade.outcomes) else 1


def by_name(submissions: list[Path]) -> dict[str, Path]:
    """Each is named by as much of its path as tells it from the others."""
    paths = [Path(os.path.abspath(path)) for path in submissions]
    common = os.path.commonpath([path.parent for path in paths])
    return {str(path.relative_to(common)): path for path in paths}


def grade_submissions(options: argparse.Namespace) -> int:
    from .submissions import Grader  # It needs modules that a student's tree lacks.

    lab = find_lab(options.lab)
    lines, grades = lines_of(lab, options.task), {}
    submissions = by_name(options.submissions)
    if TABLE in submissions:
        raise QuireError(f"{submissions[TABLE]} cannot be a submission, since the table of grades "
                         "has that name: leave it out")
    options.out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="quire-grade-") as scratch:
        grader = Grader(lab, lines, options.seed, Path(scratch))
        for name, submission in submissions.items():
            grade = grades[name] = grader.grade(submission)
            write_gradescope(grade, options.out / name / "results.json")
            write_csv(grades, lines, options.out / TABLE)
            print(f"{printable(name)}: {grade.points:g}/{grade.possible}",
                  *(f"  {printable(note)}" for note in grade.notes), sep="\n")
            for outcome in grade.outcomes:
                if outcome.points < outcome.line.points:
                    print(describe(outcome).partition("\n")[0])
            sys.stdout.flush()
    print(f"Wrote {options.out / TABLE}")
    return 0 if all(grade.complete for grade in grades.values()) else STATUS_ERROR


def main(argv: list[str]) -> int:
    parser = make_parser()
    options = parser.parse_intermixed_args(argv)
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    if is_student_tree():
        if options.submissions or options.lab or options.seed:
            raise QuireError("a student's tree grades only itself: run make grade")
        return grade_own_tree(options.task)
    if not options.submissions:
        raise QuireError("this is not a student's tree: make one with quire lab NAME DIR, or "
                         "grade submissions with quire grade --lab NAME DIR...")
    if not options.lab:
        parser.error("say which lab the submissions are for, with --lab NAME")
    return grade_submissions(options)
