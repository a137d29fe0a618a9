"""--put goes where the guest would look, and changes the user's disk wholly or not at all."""
import fcntl
import os
import signal
import subprocess

import pytest

from commands import RUN, assert_sound, call, make_disk, started, succeed
from quirelib.disks import data_disk
from quirelib.errors import QuireError
from quirelib.machine import Machine
from quirelib.paths import tool
from quirelib.run import guest

pytestmark = pytest.mark.quire_only

MIB = 1 << 20


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def debugfs(*commands):
    return succeed(tool("debugfs"), "-w", "-f", "-", "disk", stdin="\n".join(commands) + "\n")


def refused(tmp_path, *arguments):
    """The message of a run that must fail, and leave the disk and its folder as they were."""
    before = (tmp_path / "disk").read_bytes(), sorted(tmp_path.iterdir())
    done = call(*RUN, "--disk=disk", *arguments, "--", "true")
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert ((tmp_path / "disk").read_bytes(), sorted(tmp_path.iterdir())) == before
    return done.stderr


def test_links_are_followed_as_in_the_guest(quire, tmp_path):
    disk = make_disk(tmp_path / "disk")
    (tmp_path / "new").write_text("new\n")
    (tmp_path / "links").mkdir()
    (tmp_path / "links/to-data").symlink_to("/data/near")
    assert quire("cd /data; echo precious >new; mkdir -p a/b; ln -s a/b near; ln -s /tmp far; "
                 "ln new twin; ln -s new alias; ln -s /dev/null void", disk=disk).status == 0
    show = "cd /data; cat new a/b/new a/up /tmp/new a/b/in twin alias void"
    result = quire(show, disk=disk, put=[
        "new:/data/near", "new:/data/near/../up", "new:/data/far/", "links:/root",
        "new:to-data/in", "new:/data/twin", "new:/data/alias", "new:/data/void"])
    assert result.text == "precious\n" + "new\n" * 7
    assert_sound(disk)


def test_any_name_and_any_size(quire, tmp_path):
    disk = make_disk(tmp_path / "disk", "8M", "-b", 1024)
    names = ["line\nbreak", "return\r", os.fsdecode(b"\xff\xfe"), "x" * 255, "<8>", " "]
    (tmp_path / "in").mkdir()
    for name in names:
        (tmp_path / "in" / name).write_bytes(os.fsencode(name))
    with (tmp_path / "in/sparse").open("wb") as file:
        file.seek(80 * MIB)
        file.write(b"end")
    result = quire("tail -c 4 /data/in/sparse", disk=disk, put=["in:/data/"], get=["/data/in:out"])
    assert result.output == b"\0end"
    assert all((tmp_path / "out" / name).read_bytes() == os.fsencode(name) for name in names)
    assert (tmp_path / "out/sparse").stat().st_size == 80 * MIB + 3
    assert_sound(disk)


def test_what_is_replaced_makes_room(quire, tmp_path):
    disk = make_disk(tmp_path / "disk", "4M", "-b", 1024)
    (tmp_path / "large").write_bytes(b"x" * 3 * MIB)
    (tmp_path / "small").write_text("small")
    debugfs("write large z", f"ea_set z user.long {'x' * 500}", f"symlink y {'x' * 100}")
    result = quire("cat /data/z; wc -c </data/y", disk=disk, put=["large:/data/y", "small:/data/z"])
    assert result.text == f"small{3 * MIB}\n"
    assert_sound(disk)


@pytest.mark.parametrize("prepare, place, cause", [
    ([], "/data/" + "x" * 256, "File name too long"),
    ([], "/dev/shm/", "on no disk"),
    ([], "/proc/file", "on no disk"),
    (["symlink lost nowhere"], "/data/lost/", "a link to nothing"),
    (["symlink loop loop"], "/data/loop/", "too many links"),
    (["write file old", "sif old flags 0x10"], "/data/old", "immutable"),
    (["mkdir d", "sif d flags 0x10"], "/data/d/", "immutable"),
    (["mkdir d", "mkdir d/file"], "/data/d/", "is a folder in the guest"),
    (["write file old", "freei old"], "/data/", "is damaged"),
    (["feature needs_recovery"], "/data/", "needs_recovery"),
    (["feature extent"], "/data/", "extent"),
])
def test_a_put_that_fails_takes_the_others_with_it(tmp_path, prepare, place, cause):
    make_disk("disk", "2M")
    (tmp_path / "file").write_text("text")
    debugfs(*prepare)
    assert cause in refused(tmp_path, "--put=file:/data/first", f"--put=file:{place}")


def test_a_run_that_is_refused_puts_nothing(tmp_path):
    make_disk("disk", "2M", "-N", 16)
    (tmp_path / "many").mkdir()
    for number in range(20):
        (tmp_path / f"many/{number}").touch()
    assert "nosuch" in refused(tmp_path, "--put=many/0:/data/", "--policy=nosuch")
    assert "run out of inodes" in refused(tmp_path, "--put=many:/data/")
    os.truncate("disk", MIB)
    assert "cut short" in refused(tmp_path, "--put=many/0:/data/")


@pytest.mark.parametrize("kill", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_put_changes_nothing(tmp_path, kill):
    """A lease on the second file holds the put up when it gets there."""
    before = make_disk(tmp_path / "disk").read_bytes()
    (tmp_path / "first").write_bytes(b"x" * MIB)
    with open("second", "w") as second:
        fcntl.fcntl(second, fcntl.F_SETSIG, signal.SIGURG)  # Unlike SIGIO, this one is ignored.
        fcntl.fcntl(second, fcntl.F_SETLEASE, fcntl.F_WRLCK)
        with started(*RUN, "--disk=disk", "--put=first:/data/", "--put=second:/data/", "--", "true",
                     stdin=subprocess.DEVNULL) as run:
            while fcntl.fcntl(second, fcntl.F_GETLEASE) == fcntl.F_WRLCK:
                with pytest.raises(subprocess.TimeoutExpired):
                    run.wait(0.01)
            run.send_signal(kill)
            assert run.wait() != 0
    assert (tmp_path / "disk").read_bytes() == before


def test_the_disk_keeps_its_names_and_mode(quire, tmp_path):
    disk = make_disk(tmp_path / "disk")
    disk.chmod(0o640)
    (tmp_path / "alias").symlink_to("disk")
    (tmp_path / "file").write_text("text")
    assert quire(["true"], disk="alias", put=["file:/data/one"]).status == 0
    os.link("disk", "twin")
    assert quire(["true"], disk="twin", put=["file:/data/two"]).status == 0
    assert quire("cat /data/one /data/two", disk=disk).text == "texttext"
    assert (tmp_path / "alias").is_symlink() and disk.samefile("twin")
    assert disk.stat().st_mode & 0o777 == 0o640
    assert_sound(disk)


def test_a_short_timeout_does_not_pass_for_acceptance(tmp_path):
    make_disk("disk", "8M", "-O", "extent")
    (tmp_path / "file").write_text("text")
    assert "extent" in refused(tmp_path, "--timeout=0.02", "--put=file:/data/")


def test_folders_that_are_too_deep_are_refused(tmp_path):
    make_disk("disk")
    succeed("mkdir", "-p", "d/" * 402)
    assert "nested more than" in refused(tmp_path, "--put=d:/data/")


def test_a_disk_that_the_host_has_mounted_is_refused(tmp_path, monkeypatch):
    disk = make_disk(tmp_path / "disk")
    (tmp_path / "loop3/loop").mkdir(parents=True)
    (tmp_path / "loop3/loop/backing_file").write_text(f"{disk}\n")
    monkeypatch.setattr(data_disk, "LOOP_DEVICES", tmp_path)
    with pytest.raises(QuireError, match="unmount it first"):
        guest.run(Machine(disk=disk, command=["true"]))
