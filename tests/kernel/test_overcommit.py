"""The whole kernel, however built or booted: above all, programs in less memory than they need."""
import re

import pytest

from commands import PAGES_PER_MIB, figure


def assert_hog_swapped(result, mib, ram_mib):
    assert result.status == 0 and f"ok: wrote and verified {mib} MiB" in result.text
    for counter in ("pswpout", "pswpin"):
        assert figure(rf"{counter} (\d+)", result.text) >= (mib - ram_mib) * PAGES_PER_MIB


@pytest.mark.parametrize("sharing", ["", "-f 4", "-t 4"], ids=["alone", "family", "threads"])
def test_48_mib_in_8(quire, sharing):
    assert_hog_swapped(quire(f"hog {sharing} 48", mem="8M"), 48, 8)


@pytest.mark.parametrize("boot", ["direct", "grub"])
def test_in_4_mib(quire, boot):
    assert_hog_swapped(quire("hog -f 2 16", mem="4M", boot=boot), 16, 4)


def test_without_a_bus_master(quire):
    result = quire("hog 6; grep disk_dma /proc/vmstat", mem="4M", board="isapc", cpus=1, timeout=30)
    assert_hog_swapped(result, 6, 4)
    assert "disk_dma_commands 0\n" in result.text


def test_unoptimised_kernel(quire, unoptimised):
    assert_hog_swapped(quire("hog -t 4 16", mem="4M", build=unoptimised), 16, 4)
    assert quire(test="all", mem="4M", build=unoptimised).status == 0


def test_largest_process_is_killed_and_the_rest_carry_on(quire):
    result = quire("sleep 1000 & hog 40; echo status $?; hog 12 && kill $! && echo alive",
                   mem="8M", swap="8M")
    assert "status 137\n" in result.text and result.text.endswith("alive\n")
    assert len(result.notices) == 1
    assert re.match(r"out of memory: killed process \d+ \(hog\)", result.notices[0])


def test_idle_kernel_leaves_6_5_of_8_mib(quire):
    text = quire(["cat", "/proc/meminfo"], mem="8M").text
    kib = {name: int(size) for name, size in re.findall(r"(\w+): +(\d+) kB", text)}
    assert kib["MemTotal"] - kib["Kernel"] >= 6.5 * 1024


def test_memory_beyond_768_mib_is_left_with_a_message(quire):
    result = quire(["grep", "MemTotal", "/proc/meminfo"], mem="1G")
    assert 740 * 1024 < int(result.text.split()[1]) < 768 * 1024
    assert "leaving 256 MiB of memory unused" in result.notices[0]


@pytest.mark.parametrize("cpus", [2, 8])
def test_every_cpu_starts(quire, cpus):
    assert quire(["nproc"], cpus=cpus).text == f"{cpus}\n"


def test_the_watchdog_ignores_a_long_read(quire):
    """The second reader waits for the first, which holds their shared position for seconds."""
    result = quire("exec 3</dev/urandom; dd bs=48M count=1 <&3 >/dev/null 2>&1 & sleep 0.3; "
                   "head -c 1 <&3 | wc -c", mem="64M", sets={"watchdog": 1})
    assert (result.status, result.text) == (0, "1\n")
