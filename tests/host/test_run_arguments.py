"""Wrong use of `quire` gets a message that names the cause, and no machine is started."""
import os
import tempfile
from pathlib import Path

import pytest

from commands import QUIRE, call, succeed
from quirelib.disks.get import check_destination
from quirelib.errors import QuireError
from quirelib.run.console import Terminal
from quirelib.sizes import GIB, KIB, MIB, parse_size


@pytest.mark.parametrize("text, size", [
    ("16M", 16 * MIB), ("16MB", 16 * MIB), ("16m", 16 * MIB), ("16MiB", 16 * MIB), ("16", 16 * MIB),
    ("1G", GIB), ("1.5g", 1536 * MIB), ("4096K", 4096 * KIB), ("0", 0)])
def test_sizes(text, size):
    assert parse_size(text) == size


@pytest.mark.parametrize("arguments, cause", [
    ("run --mem 1M", "1M of memory is too little: Quire needs at least 4M"),
    ("run --mem 0", "too little"),
    ("run --mem lots", "'lots' is not a size"),
    ("run --kernel linux --mem 16M", "at least 48M"),
    ("run --swap 8K", "8K of swap is too little"),
    ("run --swap 999999999999G", "of swap is too much"),
    ("run --cpus 0", "1 to 8 CPUs"),
    ("run --timeout 0", "positive"),
    ("run --set check", "KEY=VALUE"),
    ("run --policy it's", "quotes"),
    ("run --put absent", "absent: no such file"),
    ("run --put text.c:/bin/busybox/x", "/bin/busybox is a file"),
    ("run --put fifo", "fifo is not a file"),
    ("run --get x:absent/x", "no folder absent"),
    ("run --disk absent", "absent: no such file"),
    ("run --disk text.c --put text.c:/data/", "text.c holds no ext2"),
    ("run --log absent/log", "absent/log: No such file"),
    ("run --disk text.c --log ./text.c", "would overwrite the disk"),
    ("run --compile absent.c", "absent.c: no such file"),
    ("run --compile text.c", "text.c:1:1: error"),
    ("run --package ../etc", "not the name of a Debian package"),
    ("run --put amd64 -- ./amd64", "64-bit x86-64 program"),
    ("run --put arm:/bin/ -- arm", "32-bit ARM program"),
    ("run ls -l", "put -- before the command"),
    ("run --memory 8M", "unknown option --memory"),
    ("walk", "unknown command 'walk'"),
    ("", "usage: quire"),
])
def test_wrong_use(tmp_path, arguments, cause):
    (tmp_path / "text.c").write_text("not C\n")
    (tmp_path / "amd64").write_bytes(b"\x7fELF\2\1".ljust(18, b"\0") + b"\x3e\0")
    (tmp_path / "arm").write_bytes(b"\x7fELF\1\1".ljust(18, b"\0") + b"\x28\0")
    os.mkfifo(tmp_path / "fifo")
    done = call(QUIRE, *arguments.split(), cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
    assert "Traceback" not in done.stderr


@pytest.fixture
def ordinary_user():
    """Root may write anywhere. access(2) goes by the real user, so only that is changed."""
    real = os.getuid()
    os.setresuid(real or 65534, -1, -1)
    yield
    os.setresuid(real, -1, -1)


def test_a_destination_that_exists_is_judged_by_its_own_rights(ordinary_user):
    check_destination("result", "/dev/null")
    with tempfile.TemporaryDirectory() as folder:  # tmp_path is closed to other users.
        os.chmod(folder, 0o777)
        Path(folder, "kept").touch(0o444)
        check_destination("result", f"{folder}/new")
        with pytest.raises(QuireError, match="cannot write to .*/kept"):
            check_destination("result", f"{folder}/kept")


@pytest.mark.parametrize("command", ["run", "sim"])
def test_no_build(tmp_path, command):
    done = call(QUIRE, command, env=os.environ | {"QUIRE_BUILD": str(tmp_path)})
    assert done.returncode == 2
    assert "run make" in done.stderr


@pytest.mark.parametrize("command", ["sim", "translate", "alloc"])
def test_host_programs_get_their_arguments_as_typed(tmp_path, command):
    program = tmp_path / f"host/quire-{command}"
    program.parent.mkdir()
    program.write_text('#!/bin/sh\nprintf "[%s]" "$@"\n')
    program.chmod(0o755)
    environment = os.environ | {"QUIRE_BUILD": str(tmp_path)}
    assert succeed(QUIRE, command, "--help", "a b", "--", env=environment) == "[--help][a b][--]"


def test_ctrl_a_passes_through_unless_it_is_the_escape():
    terminal = Terminal()
    for keys in (b"a\x01", b"\x01x\x01b\xff"):
        terminal.send(keys)
    assert terminal.input == b"a\x01x\x01b\xff"
    assert not terminal.quit_requested
