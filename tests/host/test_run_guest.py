"""A guest's command, console and init, seen from the host."""
import random

import pytest

from commands import RUN, OnTerminal, call
from quirelib.machine import ROOT, Drive
from quirelib.run.result import Ending


def test_prints_the_output_and_nothing_else():
    done = call(*RUN, "--", "sh", "-c", "cat; echo err >&2; exit 7", stdin="in\n")
    assert (done.returncode, done.stdout, done.stderr) == (7, "in\nerr\n", "")


def test_arguments_arrive_intact(quire):
    words = ["", "a b", "$HOME", "it's", '"', "line\nbreak", "--", "é"]
    assert quire(["printf", "[%s]", *words]).text == "".join(f"[{word}]" for word in words)


def test_streams_are_exact_in_both_directions(quire):
    data = b"\xff\x00\xff\xff\r\n\x03\x04" + random.Random(1).randbytes(150_000) + b"\xff"
    result = quire(["cat"], stdin=data)
    assert result.status == 0
    assert result.output == data


@pytest.mark.parametrize("command, status, output", [
    ("kill -SEGV $$", 139, ""),
    ("kill -TERM 0", 143, ""),
    (["absent"], 127, "init: absent: No such file or directory\n"),
    (["/etc/passwd"], 126, "init: /etc/passwd: Permission denied\n"),
    ("sleep 1000 & exit 3", 3, ""),
    ("(exit 9 &) | cat; exit 4", 4, ""),
    ("poweroff; sleep 1000", 0, ""),
    ("halt; sleep 1000", 0, ""),
    ("reboot; sleep 1000", 0, ""),
])
def test_status(quire, command, status, output):
    result = quire(command)
    assert (result.status, result.text) == (status, output)


def test_surroundings(quire):
    result = quire("pwd; echo $HOME $PATH; id -un; stat -c '%u %g %a' /bin/busybox /tmp")
    assert result.text == "/root\n/root /bin:/usr/bin:/sbin:/root\nroot\n0 0 755\n0 0 1777\n"


@pytest.mark.parametrize("swap, least, most", [(0, 0, 0), ("8M", 8100, 8192)])
def test_swap_size(quire, swap, least, most):
    assert least <= int(quire("grep SwapTotal /proc/meminfo", swap=swap).text.split()[1]) <= most


def test_piped_shell_is_quiet_and_ends_with_its_input(quire):
    result = quire(stdin="echo $((6 * 7))\nfalse\n")
    assert (result.status, result.text) == (1, "42\n")


def test_shell_on_a_terminal():
    with OnTerminal(*RUN) as session:
        session.expect(b"To leave")
        session.expect(b"quire:~# ")
        session.type(b"sh -c 'stty size; exec sleep 1000'\r")
        session.expect(b"31 101\r\n")
        session.type(b"\x1a")
        session.expect(b"Stopped")
        session.expect(b"quire:~# ")
        session.type(b"kill -KILL %1; exec sh -c 'echo $((6 * 7)); exec sleep 1000'\r")
        session.expect(b"42\r\n")
        session.type(b"\x03")
        assert session.status() == 130


def test_linux_boots_the_same_image(quire):
    result = quire("cat; test -d /proc/sys/net", kernel="linux", stdin=b"\xff\x00")
    assert (result.status, result.output) == (0, b"\xff\x00")


def test_blkdebug_rules_reach_the_disk(quire):
    every_read_fails = '[inject-error]\nevent = "read_aio"\nerrno = "5"\n'
    result = quire(["true"], drives={ROOT: Drive(blkdebug=every_read_fails)})
    assert result.ending is Ending.REFUSED


@pytest.mark.quire_only
@pytest.mark.parametrize("machine", [{"boot": "grub", "mem": "4M"}, {"board": "isapc", "cpus": 1}],
                         ids=["grub", "no-dma"])
def test_other_machines(quire, machine):
    result = quire("echo booted", **machine)
    assert (result.status, result.text) == (0, "booted\n")


@pytest.mark.quire_only
@pytest.mark.parametrize("option", ["--policy=nonesuch", "--set=nonesuch=1"])
def test_kernel_refuses_what_it_does_not_know(option):
    done = call(*RUN, option, "--", "true")
    assert (done.returncode, done.stdout) == (2, "")
    assert "nonesuch" in done.stderr
