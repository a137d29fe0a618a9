"""Bringing files and programs into the guest, getting results out, and the data disk."""
import random

import pytest

from commands import RUN, call, make_disk, succeed
from quirelib.paths import tool

HELLO = '#include <stdio.h>\nint main(void) { printf("%d\\n", 6 * 7); }\n'


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_folder_makes_the_round_trip(quire, tmp_path):
    files = {name: random.Random(name).randbytes(70_000) for name in
             ("plain", 'a "b", c:d', "-n", "<2>", "deep/er/é #$x", "back\\slash")}
    (tmp_path / "in/deep/er").mkdir(parents=True)
    for name, data in files.items():
        (tmp_path / "in" / name).write_bytes(data)
    (tmp_path / "in/plain").chmod(0o755)
    (tmp_path / "in/link").symlink_to("plain")

    result = quire("cp -a in copy", put=["in"], get=["copy:out", "copy/link:followed"])

    assert result.status == 0
    assert {name: (tmp_path / "out" / name).read_bytes() for name in files} == files
    assert (tmp_path / "out/plain").stat().st_mode & 0o100
    assert str((tmp_path / "out/link").readlink()) == "plain"
    assert (tmp_path / "followed").read_bytes() == files["plain"]


def test_where_files_go(quire, tmp_path):
    (tmp_path / "a:b").write_text("x")
    (tmp_path / "results").mkdir()
    result = quire("cat a:b renamed /tmp/a:b /new/folder/a:b /etc/group /bin/zcat >all",
                   put=["a:b", "a:b:renamed", "a:b:/tmp", "a:b:/new/folder/", "a:b:/etc/group",
                        "a:b:/bin/zcat"],
                   get=["all", "/root/all:results"])
    assert result.status == 0
    assert (tmp_path / "all").read_text() == (tmp_path / "results/all").read_text() == "x" * 6


def test_missing_result_is_reported_and_the_others_are_fetched(tmp_path):
    (tmp_path / "absent").write_text("old")
    done = call(*RUN, "--get", "absent", "--get", "there", "--", "sh", "-c", "echo new >there")
    assert done.returncode == 2
    assert "/root/absent: no such file" in done.stderr
    assert [(tmp_path / name).read_text() for name in ("absent", "there")] == ["old", "new\n"]


def test_each_run_has_its_own_root(quire):
    assert quire(["touch", "/mark"]).status == 0
    assert quire(["test", "-e", "/mark"]).status == 1


@pytest.mark.parametrize("offset", [0, 1 << 20], ids=["whole", "partition"])
def test_data_disk(quire, tmp_path, offset):
    disk = tmp_path / "my disk, 1:2?"
    with disk.open("wb") as file:
        file.truncate(offset + (8 << 20))
    (tmp_path / "disk").symlink_to(disk)
    if offset:
        succeed(tool("sfdisk"), "disk", stdin="start=2048, type=83\n")
    make_disk("disk", "8M", "-F", "-E", f"offset={offset}")
    (tmp_path / "in").write_text("one\n")

    assert quire("cp /data/new/in /data/out", disk=disk, put=["in:/data/new/"]).status == 0
    assert quire("echo two >>/data/out", disk=disk, get=["/data/out", "/data:all"]).status == 0

    assert (tmp_path / "out").read_text() == (tmp_path / "all/out").read_text() == "one\ntwo\n"
    succeed(tool("e2fsck"), "-fn", f"disk?offset={offset}")


def test_put_that_does_not_fit_keeps_the_old_file(quire, tmp_path):
    disk = make_disk(tmp_path / "disk", "1M")
    (tmp_path / "small").write_text("old")
    (tmp_path / "large").write_bytes(b"x" * (2 << 20))
    assert quire(["true"], disk=disk, put=["small:/data/file"]).status == 0
    done = call(*RUN, "--disk", disk, "--put", "large:/data/file", "--", "true")
    assert done.returncode == 2
    assert "no room" in done.stderr
    assert succeed(tool("debugfs"), "-R", "cat file", disk) == "old"
    succeed(tool("e2fsck"), "-fn", disk)


def test_compile(tmp_path):
    (tmp_path / "my hello.c").write_text(HELLO)
    assert succeed(*RUN, "--compile", "my hello.c", "--", "my hello") == "42\n"


@pytest.mark.parametrize("package, command", [
    ("lua5.4", ["lua5.4", "-e", "print(6 * 7)"]),
    ("sqlite3", ["sqlite3", "new.db", "create table t as select 42; select * from t"]),
    ("tcc", ["tcc", "-run", "hello.c"]),
], ids=["lua", "sqlite", "tcc"])
def test_package(quire, tmp_path, package, command):
    (tmp_path / "hello.c").write_text(HELLO)
    result = quire(command, packages=[package], put=["hello.c"])
    assert (result.status, result.text) == (0, "42\n")


@pytest.mark.quire_only
def test_why_a_program_that_is_there_is_not_found(quire, build, tmp_path):
    for name, text in ("bash", "#!/bin/bash\n"), ("windows", "#!/bin/sh\r\necho\r\n"):
        (tmp_path / name).write_text(text, newline="")
        (tmp_path / name).chmod(0o755)
    result = quire("./bash; ./windows; rm /lib/ld-linux.so.2; ./libraries_dynamic",
                   put=["bash", "windows", build / "tests/user/libraries_dynamic"])
    assert result.status == 127
    for notice, cause in zip(result.notices, ["./bash needs the interpreter /bin/bash",
                                              "./windows has Windows line ends",
                                              "needs the interpreter /lib/ld-linux.so.2"],
                             strict=True):
        assert cause in notice
