"""Disks that fail, stall, fill up or are missing. The guest's side is bad_disks.c."""
import pytest

from commands import assert_sound, make_disk, succeed
from quirelib.machine import DATA, SWAP, Drive
from quirelib.paths import tool
from stress import program, run_cases

SECTORS_PER_PAGE = 8
BAD_PAGE = 5


def failing(operation, *sectors):
    """With no sectors named, all fail."""
    return Drive(blkdebug="".join(
        f'[inject-error]\nevent = "{operation}_aio"\niotype = "{operation}"\nerrno = "5"\n'
        f'sector = "{sector}"\n' for sector in sectors or [-1]))


@pytest.fixture(params=["dma=1", "dma=0"])
def case(request, quire):
    def run_case(name, mem="16M", **options):
        return run_cases(quire, "bad_disks", name, mem=mem, sets=[request.param], **options)
    return run_case


def test_a_failed_swap_write_retires_the_slot(case):
    case("swap_write_fails", drives={SWAP: failing("write", 3 * SECTORS_PER_PAGE,
                                                   20 * SECTORS_PER_PAGE + 3)})


@pytest.mark.parametrize("name", ["swap_read_fails", "shared_swap_read_fails"])
def test_a_failed_swap_read_harms_its_owner_alone(case, name):
    case(name, drives={SWAP: failing("read", SECTORS_PER_PAGE + 2)})


@pytest.mark.parametrize("name, operation", [("file_read_fails", "read"),
                                             ("write_back_fails", "write")])
def test_a_bad_block_in_a_file(case, tmp_path, name, operation):
    (tmp_path / "files").mkdir()
    (tmp_path / "files/file").write_bytes(b"x" * 32 * 4096)
    disk = make_disk(tmp_path / "data.img", "2M", "-b", 1024, "-d", tmp_path / "files")
    block = int(succeed(tool("debugfs"), "-R", f"bmap file {4 * BAD_PAGE + 1}", disk))
    case(name, disk=disk, drives={DATA: failing(operation, 2 * block)})
    assert_sound(disk)


@pytest.mark.parametrize("swap, drive", [(0, Drive()), ("64K", Drive()), ("64K", failing("write"))],
                         ids=["none", "full", "unwritable"])
def test_swap_that_takes_nothing_more(quire, swap, drive):
    run_cases(quire, "bad_disks", "pages_stay_if_they_cannot_leave", mem="4M", swap=swap,
              drives={SWAP: drive})


@pytest.mark.parametrize("dma", [1, pytest.param(0, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name, patience", [("disk_never_answers", 1),
                                            ("others_run_during_a_slow_read", 1000)])
def test_a_stalled_swap_disk(quire, name, patience, dma):
    with quire.start(["./bad_disks", name], put=[program("bad_disks")], mem="16M",
                     sets={"disk_timeout": patience, "dma": dma}) as guest:
        for request, bytes_a_second in (b"throttle\n", 1), (b"release\n", 0):
            guest.expect(request)
            guest.qmp.execute("block_set_io_throttle", device="ide1-hd0", bps=bytes_a_second,
                              bps_rd=0, bps_wr=0, iops=0, iops_rd=0, iops_wr=0)
            guest.send(b"\n")
        result = guest.finish()
    assert result.status == 0, result.text + result.log
    assert ("hdc: no answer" in result.log) == (patience == 1)
