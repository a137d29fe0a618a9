"""The kernel's tests in Bochs, whose MMU and devices are stricter than QEMU's."""
import os

import pytest

from commands import call, succeed
from quirelib.disks.iso import make_iso
from quirelib.paths import tool
from quirelib.workspace import Workspace

pytestmark = [pytest.mark.slow, pytest.mark.quire_only]

# Time is counted in instructions, so `ips` is also the rate of the time-stamp counter.
CONFIGURATION = """
megs: {megs}
cpu: ips={ips}, reset_on_triple_fault=0
romimage: file=/usr/share/bochs/BIOS-bochs-latest
vgaromimage: file=/usr/share/bochs/VGABIOS-lgpl-latest
display_library: term
vga: update_freq=1
speaker: enabled=0
sound: driver=dummy
ata0-master: type=disk, path=swap.img, mode=flat
ata1-master: type=cdrom, path={cd}, status=inserted
boot: cdrom
com1: enabled=1, mode=file, dev=console
com2: enabled=1, mode=file, dev=log
com3: enabled=1, mode=file, dev=status
panic: action=fatal
"""
SWAP_BYTES = 128 * 16 * 63 * 512  # Bochs wants whole cylinders.


def run_in_bochs(build, tests, megs, ips):
    """Returns the names of the tests that passed."""
    with Workspace() as workspace:
        folder = workspace.path
        cd = make_iso(workspace, build, [f"test={tests}", "check=1"])
        with (folder / "swap.img").open("wb") as swap:
            swap.truncate(SWAP_BYTES)
        succeed(tool("mkswap"), folder / "swap.img")
        (folder / "bochsrc").write_text(CONFIGURATION.format(megs=megs, ips=ips, cd=cd))
        (folder / "debugger").write_text("continue\n")  # Debian's Bochs starts stopped.
        done = call(tool("bochs", "bochs"), "-q", "-f", "bochsrc", "-rc", "debugger", cwd=folder,
                    env=os.environ | {"TERM": "vt100"})
        assert (folder / "log").exists(), done.stderr
        log = (folder / "log").read_text()
        assert (folder / "status").read_text() == "ready\nexit 0\n", log
        assert "KiB, DMA" in log
        assert "soft power off" in done.stderr
        return [line.removeprefix("ok ") for line in (folder / "console").read_text().splitlines()]


@pytest.mark.parametrize("megs", [8, 16])
def test_all(quire, build, megs):
    assert run_in_bochs(build, "all", megs, ips=50_000_000) == quire(test="list").text.split()


def test_slow_time_stamp_counter(build):
    """The first test is there to pass the time."""
    names = ["transfers_are_clustered", "clock_keeps_step_with_the_calendar"]
    assert run_in_bochs(build, ",".join(names), megs=8, ips=2_000_000) == names
