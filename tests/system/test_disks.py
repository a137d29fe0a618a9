"""The data disk when the plug is pulled, when it is full, and when it is not plain ext2."""
import struct

import pytest

from commands import assert_sound, call, figure, make_disk, output_of, succeed
from quirelib.paths import tool
from quirelib.run.result import Ending
from system_support import GUEST_SOURCES, Batch, read_file

pytestmark = pytest.mark.quire_only

WRITER = [GUEST_SOURCES / "writer.c"]
MIB = 1 << 20
ERRORS_CORRECTED = 1  # e2fsck's status


def numbered_words(size):
    return struct.pack(f"<{size // 4}I", *range(size // 4))


def repair(disk, *options):
    assert call(tool("e2fsck"), "-fy", *options, disk).returncode in (0, ERRORS_CORRECTED)


@pytest.mark.parametrize("way, block_size", [("write", 1024), ("map", 4096)])
def test_synced_data_survives_a_killed_machine(quire, tmp_path, way, block_size):
    disk = make_disk(tmp_path / "data.img", "16M", "-b", block_size)
    with quire.start(f"./writer {way} /data/kept 5120; sleep 1000", mem="4M", disk=disk,
                     compile=WRITER) as guest:
        guest.expect(b"bytes: complete")
        guest.kill()
        assert guest.finish().ending is Ending.STOPPED
    assert read_file(disk, "kept") == numbered_words(5 * MIB)
    assert_sound(disk)


@pytest.mark.parametrize("block_size", [1024, 4096])
def test_a_full_disk_loses_nothing(quire, tmp_path, block_size):
    disk = make_disk(tmp_path / "data.img", "6M", "-b", block_size)
    runs = Batch(quire, {
        "earlier": "./writer write /data/earlier 512",
        "write": "./writer write /data/written 8192 && cp /data/written .",
        "mkdir": "mkdir /data/a /data/b /data/c /data/d /data/e",
        "map": "rm /data/written && ./writer map /data/mapped 8192",
    }, mem="4M", disk=disk, compile=WRITER, get=[f"written:{tmp_path}/"])
    written = figure(r"(\d+) bytes: No space left on device", runs["write"])
    mapped = figure(r"(\d+) bytes: SIGBUS", runs["map"])
    assert min(written, mapped) > 4 * MIB
    assert "No space left on device" in runs.failure("mkdir", 1)
    assert (tmp_path / "written").read_bytes() == numbered_words(written)
    assert read_file(disk, "mapped") == numbered_words(mapped).ljust(8 * MIB, b"\0")
    assert read_file(disk, "earlier") == numbered_words(MIB // 2)
    assert_sound(disk)


def disk_with(tmp_path, kind, files):
    for name, text in files.items():
        (tmp_path / "tree" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "tree" / name).write_text(text)
    disk = tmp_path / "data.img"
    succeed(tool("mke2fs"), "-q", "-t", kind, "-d", tmp_path / "tree", disk, "16M")
    return disk


def test_ext3_is_read_only(quire, tmp_path):
    disk = disk_with(tmp_path, "ext3", {"note": "readable\n"})
    before = disk.read_bytes()
    result = quire("cat /data/note; echo more >>/data/note", disk=disk)
    assert result.text.startswith("readable\n") and "Read-only file system" in result.text
    assert "read-only" in result.notices[0] and "has_journal" in result.notices[0]
    assert disk.read_bytes() == before


def test_ext4_is_refused(quire, tmp_path):
    disk = disk_with(tmp_path, "ext4", {"note": ""})
    before = disk.read_bytes()
    result = quire(["true"], disk=disk)
    assert result.ending is Ending.REFUSED and "extent" in result.errors[0]
    assert disk.read_bytes() == before


def test_an_indexed_directory_stays_sound(quire, tmp_path):
    changes = {
        "grown": "for n in $(seq 300); do echo new >added-$n; done",
        "shrunk": "rm file-1*",
        "renamed": "mv file-7 seven && mv file-8 file-9",
        "moved": "mkdir ../parent && mv ../moved ../parent",
    }
    names = {f"file-{number}" for number in range(400)}
    disk = disk_with(tmp_path, "ext2", {f"{folder}/{name}": "" for folder in changes
                                        for name in names})
    repair(disk, "-D")
    for folder in changes:
        assert "Root node dump" in succeed(tool("debugfs"), "-R", f"htree {folder}", disk)
    output_of(quire(" && ".join(f"cd /data/{folder} && {change}"
                                for folder, change in changes.items()), disk=disk))
    assert_sound(disk)
    for folder, expected in {
        "grown": names | {f"added-{number}" for number in range(1, 301)},
        "shrunk": {name for name in names if not name.startswith("file-1")},
        "renamed": names - {"file-7", "file-8"} | {"seven"},
        "parent/moved": names,
    }.items():
        entries = [line.split("/") for line in
                   succeed(tool("debugfs"), "-R", f"ls -p {folder}", disk).split()]
        assert {entry[5] for entry in entries if entry[1] != "0"} == expected | {".", ".."}
