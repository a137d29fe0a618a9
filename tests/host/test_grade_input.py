"""The grader, given what teachers and students write: rubrics, answers, comments and folders."""
import json
import shutil

import pytest

from commands import QUIRE, call
from quirelib.errors import QuireError
from quirelib.grade.checks import Checker, Outcome, Verdict
from quirelib.grade.diagnosis import name_errors
from quirelib.grade.report import Grade, describe, write_gradescope
from quirelib.lab.definition import Manifest, RubricLine, answer_digest, read_lab
from quirelib.lab.tree import write_tree
from quirelib.paths import SOURCE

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


def check_sheet(folder, sheet, key, units):
    (folder / "answers.txt").write_bytes(sheet)
    manifest = Manifest("demand", 0, [], [answer_digest(0, 1, key)], [list(units)])
    return Checker(folder, folder, manifest).check(PAPER)


ACCESS_TIME = "550, 900000", ("ns", "access")


@pytest.mark.parametrize("key, units, right, wrong", [
    (*ACCESS_TIME,
     [f"{time}, 900000" for time in (
         "550 ns", "550ns", "550.0", "5.5e2", "0.55 us", ".55µs", "0,55 μs", "0x226", "5.5 × 10²",
         "5.5*10^2 nanoseconds", "0.00055 ms", "5.5E-7 s", "+550", "550\N{NO-BREAK SPACE}ns")]
     + [f"550{rest}" for rest in (
         ",900,000", " 900 000", ", 900k", " and 0.9 million", " ns; 1 in 900,000 accesses.",
         "ns, one access in 9e5", ", 1/900000", ", 900_000", ", 900'000", ", 900,000.0")],
     [f"{time}, 900000" for time in (
         "550 ms", "550us", "0.55", "0.55 ns", "550.4", "549.9", "55.0", "-550", "550 pages",
         "5.5e3", "5.5e", "550x", "0x550", "not 550", "550 or 600", "550, 550", "5 50", "550k",
         "1e99999999")]
     + ["900000, 550", "550", "550, 900", "550, 900.000", "550, 900000 ns", "550, 2 in 900000",
        "111 " * 70, "9" * 5000]),
    ("1200, 3", ("page fault", "page table"),
     ["1,200, 3", "1,200 page faults and three tables", "1.2k faults, 3 page tables", "0x4b0 0b11"],
     ["1200 tables, 3 faults", "3 tables, 1200 faults", "1.200, 3", "1200, 3, 0", "12,00, 3",
      "1200, 3,0", "1200, 3.0.1"]),
    ("12, 1048576", ("page", "byte"), ["page 12, byte 1.048.576", "12, 1 MiB", "12, 2^20 B"],
     ["12, 1 KiB", "12 bytes, 1048576"]),
    ("0x00123456 rw", ("slot",), ["1,193,046 RW", "0x0012_3456, rw"],
     ["0x00123456 ro", "123456 rw"]),
    ("swap 1200", ("slot",), ["swap slot 1,200", "swap 1200.0"], ["slot 1200", "1200"]),
    ("4, 8, 32", ("unit",), ["4 units, 8 units and 32 units"], ["4, 8", "4, 8,0, 32", "48, 32"]),
], ids=lambda value: value if isinstance(value, str) else "")
def test_any_spelling_of_the_right_answer_passes_and_no_other(tmp_path, key, units, right, wrong):
    def verdicts(answers):
        return {answer: check_sheet(tmp_path, f"1: {answer}".encode(), key, units).verdict
                for answer in answers}

    assert verdicts(right) == dict.fromkeys(right, Verdict.PASSED)
    assert verdicts(wrong) == dict.fromkeys(wrong, Verdict.WRONG)


def test_a_doubtful_answer_says_how_it_was_read(tmp_path):
    assert "read as 550000, 900000" in check_sheet(tmp_path, b"1: 550 us, 9e5", *ACCESS_TIME).detail
    outcome = check_sheet(tmp_path, b"1: 1,200,300", "1200, 300", ("ns", "access"))
    assert outcome.verdict is Verdict.WRONG and "(1, 200300) or (1200, 300)" in outcome.detail


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_the_sheet_may_be_saved_in_any_way(tmp_path, encoding):
    for sheet in ("1: 0.55 µs, 900000\r\n2:\r\n", "# mine\r\t1) 0.55 µs, 900000\r2) 7"):
        assert check_sheet(tmp_path, sheet.encode(encoding), *ACCESS_TIME).verdict is Verdict.PASSED
    blank = check_sheet(tmp_path, "1: \r\n2: 5\r\n".encode(encoding), *ACCESS_TIME)
    assert blank.verdict is Verdict.NOT_DONE


def test_errors_are_named():
    assert name_errors("f(-14) is -516, not -14; g() is -1, not -9999", SOURCE) == (
        "f(-14) is -516 (ENEEDFRAMES), not -14 (EFAULT); g() is -1, not -9999")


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
    ("lab cow out --student ../ann", "is not a student's id"),
    ("grade --lab cow --roster absent.csv ann", "absent.csv: No such file"),
])
def test_wrong_use_is_refused_before_any_work(tmp_path, arguments, cause):
    done = call(QUIRE, *arguments.split(), cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "") and cause in done.stderr
    assert list(tmp_path.iterdir()) == []
