"""quire lab: lists the labs, writes a student's tree, or prints an answer key."""
import argparse
import shlex
from pathlib import Path

from ..errors import QuireError
from .definition import all_labs, find_lab, is_student_tree, parse_seed


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="quire lab", allow_abbrev=False,
        description="Write a standalone copy of Quire from which one lab's solution has been "
                    "cut. With no NAME, list the labs.")
    add = parser.add_argument
    add("name", nargs="?", metavar="NAME", help="a lab's name or number")
    add("tree", nargs="?", type=Path, metavar="DIR", help="a new or empty folder")
    add("--seed", type=parse_seed, default=0, metavar="N",
        help="the course seed, which varies the tests' inputs and the paper exercises (0)")
    add("--key", action="store_true", help="print the paper exercises with their answers")
    add("--solved", action="store_true", help="leave the solution in, to try out grading")
    return parser


def main(argv: list[str]) -> int:
    parser = make_parser()
    options = parser.parse_intermixed_args(argv)
    if is_student_tree():
        raise QuireError("this is a student's tree: labs are made from the whole of Quire")
    from .exercises import exercises_for, question_sheet  # A student's tree has neither.
    from .tree import write_tree

    if options.name is None:
        if options.key or options.solved:
            parser.error("say which lab, by its NAME; quire lab lists them")
        for lab in all_labs():
            print(f"{lab.number}  {lab.name:<9}{lab.title}")
        return 0
    lab = find_lab(options.name)
    if options.key == (options.tree is not None):
        parser.error("give either a DIR or --key")
    if options.key:
        exercises = exercises_for(lab, options.seed)
        if not exercises:
            raise QuireError(f"lab {lab.name} has no paper exercises")
        print(question_sheet(lab, options.seed, exercises, with_answers=True), end="")
    else:
        write_tree(lab, options.tree, options.seed, options.solved)
        print(f"Read {options.tree / 'docs/labs' / lab.name}.md, then:\n"
              f"    make -C {shlex.quote(str(options.tree))} grade")
    return 0
