"""The grader, given what teachers and students write: rubrics, answers, comments and folders."""
import json
import shutil

import pytest

from commands import QUIRE, call
from quirelib.errors import QuireError
from quirelib.grade.checks import Checker, Outcome, Verdict
from quirelib.grade.report import Grade, describe, write_gradescope
from quirelib.lab.definition import Manifest, RubricLine, answer_digest, read_lab
from quirelib.lab.tree import write_tree

PAPER = RubricLine("paper", "A sum", 5, "paper", ["1"])


@pytest.mark.parametrize("line, cause", [
    ("1 A = 5 kernel", "'1 A = 5 kernel' is not TASK TITLE = POINTS CHECK"),
    ("1 A = five kernel leak", "is not TASK TITLE"),
    ("A = 5 kernel leak", "is not TASK TITLE"),
    ("1 A = 5 kernal leak", "unknown kind 'kernal'"),
    ("1 A = 5 paper 0", "no paper '0'; the choices are 1, 2"),
    ("1 A = 5 paper 3", "no paper '3'"),
    ("1 A = 5 contest loops", "no contest 'loops'; the choices are hotcold, loop"),
])
def test_a_wrong_rubric_line_is_named(tmp_path, line, cause):
    ini = tmp_path / "demand/lab.ini"
    ini.parent.mkdir()
    ini.write_text(f"[lab]\nnumber = 3\ntitle = Demand\n[rubric]\n{line}\n")
    with pytest.raises(QuireError, match=cause):
        write_tree(read_lab(ini), tmp_path / "tree", 0)
    assert not (tmp_path / "tree").exists()


@pytest.mark.parametrize("key, answer, verdict", [
    ("550, 900000", "550, 900,000", Verdict.PASSED),
    ("550, 900", "550,900", Verdict.PASSED),
    ("123", "1,23", Verdict.WRONG),
])
def test_a_comma_may_mark_thousands(tmp_path, key, answer, verdict):
    (tmp_path / "answers.txt").write_text(f"1: {answer}\n")
    checker = Checker(tmp_path, tmp_path, Manifest("demand", 0, [], [answer_digest(0, 1, key)]))
    assert checker.check(PAPER).verdict is verdict


@pytest.mark.parametrize("source, accused", [
    ("/* It cannot see\n replacer->next_use. */ // or have a .reference", False),
    ('.summary = "no \\".reference\\" here",', False),
    ("/* a */ replacer->next_use /* b */", True),
    ("f(\"//\", '\"', replacer-> next_use, \"\");", True),
])
def test_only_a_contest_entrys_code_is_searched(tmp_path, source, accused):
    (tmp_path / "contest.c").write_text(source)
    (tmp_path / "host").mkdir()
    (tmp_path / "host/quire-sim").symlink_to(shutil.which("false"))
    checker = Checker(tmp_path, tmp_path, Manifest("contest", 0, ["contest.c"], []))
    outcome = checker.check(RubricLine("1", "A loop", 20, "contest", ["loop"]))
    assert ("must not use" in outcome.detail) == accused


def test_an_error_after_many_warnings_is_shown():
    detail = "\n".join(["the first line", *["a warning"] * 98, "the error"])
    shown = describe(Outcome(PAPER, Verdict.NOT_BUILT, detail))
    assert "the first line" in shown and "60 lines are left out" in shown and "the error" in shown


def test_results_are_not_written_through_a_link(tmp_path):
    (tmp_path / "notes").write_text("the teacher's")
    (tmp_path / "results.json").symlink_to("notes")
    write_gradescope(Grade(), tmp_path / "results.json")
    assert (tmp_path / "notes").read_text() == "the teacher's"
    assert json.loads((tmp_path / "results.json").read_text())["score"] == 0


@pytest.mark.parametrize("arguments, cause", [
    ("grade --lab buddy ann grades.csv", "grades.csv cannot be a submission"),
    ("lab --key", "say which lab"),
])
def test_wrong_use_is_refused_before_any_work(tmp_path, arguments, cause):
    done = call(QUIRE, *arguments.split(), cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "") and cause in done.stderr
    assert list(tmp_path.iterdir()) == []
