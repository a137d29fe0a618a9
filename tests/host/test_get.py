"""--get fetches any name, and one that fails leaves the host's files as they were."""
import errno
import os
import resource

import pytest

from commands import RUN, call, make_disk, succeed
from quirelib.disks.get import write_in_place
from quirelib.paths import tool


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def tree(folder):
    return {str(path.relative_to(folder)): path.is_file() and path.read_text()
            for path in folder.rglob("*")}


def test_names_with_colons_and_worse(quire, tmp_path):
    result = quire("for name in 1:2 3:4 5 5:6 end: :start '<2>' 'a\nb'; do printf %s \"$name\" "
                   ">\"$name\"; done; mkdir 7:8; printf in >7:8/in; ln -s /root/7:8 way",
                   get=["1:2", "3:4:x:y", "5:6", "5:6:./both", "end::.", ":start", "<2>", "a\nb",
                        "7:8/in:.", "way/../5:through"])
    assert result.status == 0
    assert tree(tmp_path) == {"1:2": "1:2", "x:y": "3:4", "6": "5", "both": "5:6", "end:": "end:",
                              ":start": ":start", "<2>": "<2>", "a\nb": "a\nb", "in": "in",
                              "through": "5"}


def test_a_file_that_exists_keeps_its_mode_and_its_other_names(quire, tmp_path):
    for name in "private", "linked", "behind":
        (tmp_path / name).write_text("old")
    (tmp_path / "private").chmod(0o600)
    os.link("linked", "twin")
    os.symlink("behind", "alias")
    result = quire("printf new >file; chmod 0 file",
                   get=["file:private", "file:linked", "file:alias"])
    assert result.status == 0
    assert set(tree(tmp_path).values()) == {"new"} and len(tree(tmp_path)) == 5
    assert (tmp_path / "private").stat().st_mode & 0o777 == 0o600
    assert (tmp_path / "alias").is_symlink()


def test_standard_output_is_written_in_place(tmp_path):
    command = [*RUN, "--get=/etc/group:/dev/stdout", "--", "true"]
    assert succeed(*command).startswith("root:")
    succeed("sh", "-c", 'exec >>out; "$@"; echo after', "sh", *command)
    assert (tmp_path / "out").read_text().startswith("root:")
    assert (tmp_path / "out").read_text().endswith("after\n")


def test_a_folder_arrives_whole_or_not_at_all(quire, tmp_path):
    (tmp_path / "out/m").mkdir(parents=True)
    for name in "a", "z":
        (tmp_path / "out" / name).write_text("old")
    before = tree(tmp_path)
    result = quire("mkdir out; cd out; for name in a b m y z; do echo new >$name; done",
                   get=["out"])
    assert result.status == 2 and "out/m is a folder on the host" in result.errors[0]
    assert tree(tmp_path) == before


def test_what_is_on_no_disk_is_named(quire, tmp_path):
    result = quire("touch /dev/shm/file; mkdir out; mkfifo out/fifo; touch out/file",
                   get=["/dev/shm/file", "/proc", "out/fifo", "out"])
    assert [error.split(": ")[1][:15] for error in result.errors] == [
        "/dev is on no d", "/proc is on no ", "it is not a fil"]
    assert "leaves out /root/out/fifo" in result.notices[0]
    assert tree(tmp_path) == {"out": False, "out/file": ""}


def test_a_host_with_no_room_keeps_the_old_file(quire, tmp_path):
    (tmp_path / "large").write_text("old")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with quire.start("seq 100000 >large", get=["large"]) as guest:
        guest.console.end_input()
        guest.drain()
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))
        try:
            result = guest.finish()
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert result.status == 2 and "File too large" in result.errors[0]
    assert tree(tmp_path) == {"large": "old"}


def test_a_damaged_disk_harms_no_file_of_the_host(tmp_path):
    disk = make_disk(tmp_path / "disk", "1M")
    (tmp_path / "file").write_text("old" * 10_000)
    succeed(tool("debugfs"), "-w", "-f", "-", disk, stdin="""
write file file
sif file block[IND] 999999
mkdir loop
link loop loop/again
mkdir climb
write file climb/UPUPUP
""")
    disk.write_bytes(disk.read_bytes().replace(b"UPUPUP", b"../../"))
    before = disk.read_bytes()
    done = call(*RUN, "--disk=disk", "--get=/data/file", "--get=/data/loop", "--get=/data/climb",
                "--get=/etc/group:disk", "--", "true")
    assert done.returncode == 2 and done.stderr.count("quire: --get") == 4
    assert (tmp_path / "file").read_text() == "old" * 10_000 and disk.read_bytes() == before
    assert sorted(os.listdir()) == ["disk", "file"]


def test_a_bad_place_on_the_host_fails_one_get_alone(quire, tmp_path):
    (tmp_path / "out").mkdir()
    os.mkfifo("out/pipe")
    result = quire("mkdir some; touch some/pipe; printf x >file; mkdir -p $(seq 402 | sed s/.*/d/ "
                   "| tr '\\n' /)", get=["some:out", "d", "file"])
    assert "is a pipe" in result.errors[0] and "nested more than" in result.errors[1]
    assert tree(tmp_path) == {"out": False, "out/pipe": False, "file": "x"}


def test_a_loop_of_links_is_refused_before_the_run():
    os.symlink("loop", "loop")
    done = call(*RUN, "--get=/etc/passwd:loop", "--", "true")
    assert done.returncode == 2 and "loop of links" in done.stderr


def test_a_file_that_is_written_in_place_survives_a_full_disk(tmp_path, monkeypatch):
    def no_room(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    (tmp_path / "old").write_text("precious")
    (tmp_path / "new").write_text("x")
    with monkeypatch.context() as patch, pytest.raises(OSError):
        patch.setattr(os, "posix_fallocate", no_room)
        write_in_place(tmp_path / "new", tmp_path / "old")
    assert (tmp_path / "old").read_text() == "precious"
    write_in_place(tmp_path / "new", tmp_path / "old")
    assert (tmp_path / "old").read_text() == "x"
