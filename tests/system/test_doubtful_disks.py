"""Disks that were not shut down cleanly, or that can be read in more than one way."""
import pytest

from commands import RUN, assert_sound, call, make_disk, succeed
from quirelib.machine import DATA, SWAP, Drive
from quirelib.paths import tool
from quirelib.run.result import Ending
from system_support import read_file

pytestmark = pytest.mark.quire_only

MIB = 1 << 20
WRITE = ["--", "sh", "-c", "seq 5000 >/data/new"]


def crashed(tmp_path, *damage):
    """A disk whose bitmap calls the first block of /old free."""
    disk = make_disk(tmp_path / "data.img", "2M")
    (tmp_path / "old").write_text("old")
    succeed(tool("debugfs"), "-w", "-R", "write old old", disk, cwd=tmp_path)
    block = int(succeed(tool("debugfs"), "-R", "bmap old 0", disk))
    succeed(tool("debugfs"), "-w", "-f", "-", disk,
            stdin="\n".join([f"freeb {block}", *damage, "dirty", "ssv state 0", ""]))
    return disk


def without_our_tools(quire, disk, command):
    return quire(command, drives={DATA: Drive(image=disk)}, sets=["data=hdb"])


def test_the_kernel_does_not_write_to_a_disk_that_crashed(quire, tmp_path):
    disk = crashed(tmp_path)
    before = disk.read_bytes()
    result = without_our_tools(quire, disk, "cat /data/old; echo >/data/new")
    assert result.text.startswith("old") and "Read-only file system" in result.text
    assert "not unmounted cleanly" in result.notices[0]
    assert disk.read_bytes() == before


def test_a_run_repairs_it_first(tmp_path):
    disk = crashed(tmp_path)
    done = call(*RUN, "--disk", disk, *WRITE)
    assert done.returncode == 0 and "e2fsck -p has repaired it" in done.stderr
    assert read_file(disk, "old") == b"old"
    assert_sound(disk)


def test_damage_that_needs_a_decision_is_left_to_the_user(tmp_path):
    disk = crashed(tmp_path, "sif old mode 0170644")
    before = disk.read_bytes()
    done = call(*RUN, "--disk", disk, *WRITE)
    assert f"run e2fsck -f '{disk}'" in done.stderr and "Read-only" in done.stdout
    done = call(*RUN, "--disk", disk, "--put", f"{tmp_path}/old:/data/new", "--", "true")
    assert done.returncode == 2 and "nothing was put on it" in done.stderr
    assert disk.read_bytes() == before


def partition(disk, *starts):
    succeed(tool("sfdisk"), "--wipe=never", disk,
            stdin="".join(f"start={start * 2048}, size=4096\n" for start in starts))
    for start in starts:
        make_disk(disk, "2M", "-F", "-E", f"offset={start * MIB},nodiscard")


def test_a_stale_superblock_beside_a_partition_table(quire, tmp_path):
    disk = make_disk(tmp_path / "data.img", "4M")
    partition(disk, 1)
    before = disk.read_bytes()
    done = call(*RUN, "--disk", disk, *WRITE)
    assert done.returncode == 2 and "can be read two ways" in done.stderr
    result = without_our_tools(quire, disk, "true")
    assert result.ending is Ending.REFUSED and "can be read two ways" in result.errors[0]
    assert disk.read_bytes() == before
    succeed(*RUN, "--disk", disk, "--set=data=hdb1", *WRITE)
    assert_sound(f"{disk}?offset={MIB}")


def test_a_stale_swap_header_beside_a_partition_table(quire, tmp_path):
    disk = tmp_path / "swap.img"
    disk.write_bytes(bytes(4 * MIB))
    succeed(tool("mkswap"), disk)
    partition(disk, 1)
    result = quire("grep SwapTotal /proc/meminfo", drives={SWAP: Drive(image=disk)})
    assert result.text.split()[1] == "0" and "it also has partitions" in result.log


def test_partitions_that_overlap_are_both_ignored(quire, tmp_path):
    disk = tmp_path / "data.img"
    disk.write_bytes(bytes(6 * MIB))
    partition(disk, 1, 3)
    with disk.open("r+b") as file:
        file.seek(446 + 12)
        file.write((4097).to_bytes(4, "little"))
    result = quire(["true"], disk=disk)
    assert result.ending is Ending.REFUSED and "overlaps another" in result.notices[0]


@pytest.mark.parametrize("kernel", ["quire", pytest.param("linux", marks=pytest.mark.slow)])
def test_files_go_to_the_chosen_partition(quire, tmp_path, kernel):
    disk = tmp_path / "data.img"
    disk.write_bytes(bytes(6 * MIB))
    partition(disk, 1, 3)
    first = disk.read_bytes()[:3 * MIB]
    (tmp_path / "in").write_text("text")
    result = quire("cp /data/in /data/out", disk=disk, sets=["data=hdb2"], kernel=kernel,
                   put=[f"{tmp_path}/in:/data/"], get=[f"/data/out:{tmp_path}/"])
    assert result.status == 0 and (tmp_path / "out").read_text() == "text"
    assert disk.read_bytes()[:3 * MIB] == first
