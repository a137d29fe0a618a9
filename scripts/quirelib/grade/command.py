"""quire grade: grades the student's tree that it is in, or a teacher's pile of submissions."""
import argparse
import os
import signal
import sys
import tempfile
from pathlib import Path

from ..errors import STATUS_ERROR, QuireError
from ..lab.definition import find_lab, is_student_tree, parse_seed, read_manifest
from ..lab.roster import checked_id, read_roster
from ..paths import SOURCE, build_dir
from .build import grade_tree
from .checks import Checker, Verdict, needs
from .intake import Intake
from .report import Grade, describe, printable, write_csv, write_gradescope

TABLE = "grades.csv"


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="quire grade", allow_abbrev=False,
        description="Grade submissions with this copy's own tests. That builds and runs their "
                    "code as you. In a student's tree, with no DIR, grade that tree.")
    add = parser.add_argument
    add("submissions", nargs="*", type=Path, metavar="DIR",
        help="a folder, zip or tarball: one student's, or a class's download from Gradescope, "
             "Canvas or Moodle")
    add("--lab", metavar="NAME", help="the lab that they are for")
    add("--seed", type=parse_seed, default=0, metavar="N", help="the course seed (0)")
    add("--class", action="store_true", dest="is_class",
        help="each folder or archive inside DIR is one student's")
    whose = parser.add_mutually_exclusive_group().add_argument
    whose("--roster", type=Path, metavar="FILE", help="grade each student with their own seed")
    whose("--student", metavar="ID", help="grade with this student's seed")
    add("--release", metavar="NAME",
        help="the release that they were written for, such as 0.1.0 (worked out for each)")
    add("--out", type=Path, default=Path("grades"), metavar="DIR",
        help=f"where to write {TABLE} and each SUBMISSION/results.json (grades)")
    add("--task", default="", metavar="TASK", help="only one task's lines of the rubric")
    return parser


def grade_own_tree(task: str) -> int:
    manifest = read_manifest(SOURCE)
    lab = find_lab(manifest.lab)
    lines, grade = lab.lines_of(task), Grade()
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
    from .pile import Pile  # These need modules that a student's tree lacks.
    from .releases import find_editions

    editions, grades = find_editions(options.lab, options.release), {}
    submissions = by_name(options.submissions)
    if TABLE in submissions:
        raise QuireError(f"{submissions[TABLE]} cannot be a submission, since the table of grades "
                         "has that name: leave it out")
    roster = read_roster(options.roster) if options.roster else []
    student = None if options.student is None else checked_id(options.student)
    editable = [name for edition in editions for name in edition.editable]
    options.out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="quire-grade-") as scratch:
        pile = Pile(editions, options.task, options.seed, Path(scratch))
        intake = Intake(editable, Path(scratch), options.seed, options.is_class, roster, student)
        for submission in intake.submissions(submissions, reserved=TABLE):
            name = submission.name
            grade = grades[name] = pile.grade(submission)
            write_gradescope(grade, options.out / name / "results.json")
            write_csv(grades, options.out / TABLE)
            total = f"{grade.points:g}/{grade.possible}" if grade.attempted else "not graded"
            print(f"{printable(name)}: {total}",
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
        if any((options.submissions, options.lab, options.seed, options.release, options.is_class,
                options.roster, options.student)):
            raise QuireError("a student's tree grades only itself: run make grade")
        return grade_own_tree(options.task)
    if not options.submissions:
        raise QuireError("this is not a student's tree: make one with quire lab NAME DIR, or "
                         "grade submissions with quire grade --lab NAME DIR...")
    if not options.lab:
        parser.error("say which lab the submissions are for, with --lab NAME")
    return grade_submissions(options)
