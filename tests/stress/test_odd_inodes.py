"""What Quire does not set in an inode, it honours or refuses. The guest's side is odd_inodes.c."""
import ctypes
import re
import time

import pytest

from commands import assert_sound, make_disk, succeed
from quirelib.paths import tool
from stress import run_cases

FLAGS = {"immutable": 0x10, "append": 0x20, "no-dump": 0x40}


def debugfs(disk, *commands):
    return succeed(tool("debugfs"), "-w", "-f", "-", disk, stdin="\n".join(commands) + "\n")


def year_modified(disk, name):
    """From the fields, as Linux reads them: debugfs 1.47.2 prints the year 2200 as 2336."""
    fields = re.search(r" mtime: 0x(\w+):(\w+)", debugfs(disk, f"stat {name}"))
    seconds, extra = (int(field, 16) for field in fields.groups())
    return time.gmtime(ctypes.c_int32(seconds).value + ((extra & 3) << 32)).tm_year


def disk_with(tmp_path, names, *commands, inode_size=256):
    for name in names:
        (tmp_path / "tree" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "tree" / name).write_text("old")
    disk = make_disk(tmp_path / "data.img", "4M", "-b", 1024, "-I", inode_size,
                     "-d", tmp_path / "tree")
    debugfs(disk, *commands)
    return disk


@pytest.mark.parametrize("kernel", ["quire", pytest.param("linux", marks=pytest.mark.slow)])
def test_flags_times_and_attributes(quire, tmp_path, kernel):
    disk = disk_with(
        tmp_path, [*FLAGS, *(f"{name}-folder/file" for name in FLAGS), "future", "attributes"],
        *(f"sif {name}{kind} flags {flag}" for name, flag in FLAGS.items()
          for kind in ("", "-folder")),
        "sif future mtime 20400101000000", "symlink short-link future",
        *(f"ea_set {name} trusted.long {'x' * 500}" for name in ("short-link", "attributes")))
    run_cases(quire, "odd_inodes", disk=disk, kernel=kernel)
    assert_sound(disk)
    for name, year in ("future", time.gmtime().tm_year), ("later", 2200):
        assert year_modified(disk, name) == year


@pytest.mark.quire_only
def test_small_inodes_keep_the_nearest_time(quire, tmp_path):
    disk = disk_with(tmp_path, ["file"], inode_size=128)
    result = quire("echo new >/data/file; stat -c %y /data/file", disk=disk)
    assert ".000000000" in result.text
    assert_sound(disk)


@pytest.mark.quire_only
@pytest.mark.parametrize("field", ["flags 0x80000", "flags 0x10000000", "flags 0x800",
                                   "extra_isize 130", "extra_isize 400", "file_acl 99999"])
def test_an_inode_that_means_something_else_is_refused(quire, tmp_path, field):
    disk = disk_with(tmp_path, ["file"], f"sif file {field}")
    before = disk.read_bytes()
    result = quire("cat /data/file; rm /data/file", disk=disk)
    assert result.text.count("Structure needs cleaning") == 2
    assert disk.read_bytes() == before


@pytest.mark.quire_only
def test_what_is_marked_sync_needs_no_sync(quire, tmp_path):
    disk = disk_with(tmp_path, ["folder/file"], "sif folder flags 0x8")
    with quire.start("cd /data/folder; echo kept >new; rm file; echo done; sleep 100",
                     disk=disk) as guest:
        guest.expect(b"done")
        guest.kill()
    assert quire("cat /data/folder/*", disk=disk).text == "kept\n"
