"""A person at the shell: on a terminal, at the PC's own keyboard and screen, and by `make run`."""
import pytest

from commands import RUN, assert_sound, plain_environment, succeed
from harness import scaled
from quirelib.paths import SOURCE, tool
from quirelib.run.console import Terminal
from terminals import (BACKSPACE, CTRL_C, CTRL_D, CTRL_U, CTRL_Z, ESCAPE, LEFT, UP,
                       KeyboardAndScreen, Pty)

TIMEOUT = f"--timeout={scaled(300)}"

pytestmark = pytest.mark.quire_only

PROMPT = "quire:~# "


def enter(seat, line, answer=""):
    seat.type(line + "\r")
    seat.expect(answer or "\n")
    seat.expect(PROMPT)


def edit_lines(seat):
    seat.type("nonsense" + CTRL_U + "echo $((6 * 9" + BACKSPACE + "7))")
    enter(seat, "", "\n42\n")
    for key in (UP, LEFT, LEFT, "0"):
        seat.type(key)
    enter(seat, "", "\n420\n")
    enter(seat, "wc -l /etc/pass\t", " /etc/passwd\n")

    # While cat reads, the kernel does the editing and not the shell.
    seat.type("sh -c 'echo $((1 + 1)); exec tr a-z A-Z'\r")
    seat.expect("\n2\n")
    seat.type("wrong" + CTRL_U + "pagx" + BACKSPACE + "e\r")
    seat.expect("PAGE\n")
    seat.type(CTRL_D)
    seat.expect(PROMPT)


def control_jobs(seat):
    seat.type("sh -c 'echo $((2 + 1)); exec sleep 1000'\r")
    seat.expect("\n3\n")
    seat.type(CTRL_C)
    seat.expect(PROMPT)
    enter(seat, "echo $?", "\n130\n")

    seat.type("sh -c 'echo $((2 + 2)); exec tr a-z A-Z'\r")
    seat.expect("\n4\n")
    seat.type(CTRL_Z)
    seat.expect("Stopped")
    seat.expect(PROMPT)
    # In the background its read stops it again, and takes nothing that is typed.
    enter(seat, "bg; until jobs >j; grep tty j; do :; done", "Stopped (tty input)")
    seat.type("fg\r")
    seat.expect("tr a-z A-Z")
    seat.type("frame\r")
    seat.expect("FRAME\n")
    seat.type(CTRL_D)
    seat.expect(PROMPT)
    enter(seat, "echo $? $(jobs | wc -l)", "\n0 0\n")


def work_and_leave(seat):
    seat.expect("To leave")
    seat.expect(PROMPT)
    edit_lines(seat)
    control_jobs(seat)
    enter(seat, "hog 8", "ok: wrote and verified 8 MiB")
    seat.type(CTRL_D)
    assert seat.status() == 0


def test_on_a_terminal_in_4m():
    with Pty(*RUN, "--mem=4M", TIMEOUT) as seat:
        work_and_leave(seat)


def test_on_keyboard_and_screen_in_4m(quire, tmp_path):
    with quire.start(mem="4M", console=Terminal()) as guest:
        work_and_leave(KeyboardAndScreen(guest, tmp_path))


def test_vi_edits_a_file_in_8m(tmp_path):
    file = tmp_path / "notes"
    lines = [f"line {number}\n" for number in range(20_000)]
    file.write_text("".join(lines))
    with Pty(*RUN, "--mem=8M", TIMEOUT, "--put", file, f"--get=notes:{file}", "--",
             "vi", "notes") as seat:
        seat.expect("1/20000")
        seat.type("dd/line 12345\rcwpage")
        seat.expect("I notes [Modified] 12345/19999")
        seat.type(ESCAPE)  # alone, or vi would take it for the start of a function key
        seat.expect("- notes [Modified] 12345/19999")
        seat.type(":wq\r")
        assert seat.status() == 0
    lines[12345] = "page 12345\n"
    assert file.read_text() == "".join(lines[1:])


@pytest.mark.slow
def test_make_run_as_a_new_user(tmp_path):
    """In a copy of the sources, which has no build and no data disk yet."""
    succeed("make", "-C", SOURCE, f"BUILD={tmp_path}", "dist", env=plain_environment())
    succeed(tool("tar"), "-xf", "quire.tar.gz", cwd=tmp_path)
    place = {"cwd": tmp_path / "quire", "env": plain_environment()}
    piped = succeed("make", "run", stdin="echo $((6 * 7)) >/data/note\n", timeout=600, **place)
    assert "ok: wrote and verified" in piped and "To leave" not in piped

    with Pty("make", "run", **place) as seat:
        seat.expect("Things to try:")
        greeting = seat.expect("To leave")
        seat.expect(PROMPT)
        suggestions = [line.split("  ")[1] for line in greeting.splitlines() if line[:2] == "  "]
        assert len(suggestions) > 5
        for command in suggestions:
            seat.type(f"{command}; echo status $?\r")
            seat.expect("status $?")
            assert seat.expect(PROMPT).endswith("status 0\r\n" + PROMPT), command
        enter(seat, "cat /data/note", "\n42\n")
        seat.type("exit\r")
        assert seat.status() == 0
    assert_sound(tmp_path / "quire/data.img")
