"""Runs the model-based stress test, with several times more data than memory."""
import re

import pytest

from commands import assert_sound, make_disk
from stress import SEED, run

SWITCHES = ["pool", "preclean", "readahead", "fault_around", "prezero", "cow", "dma"]
POLICIES = ["fifo", "random", "second-chance", "enhanced-clock", "nth-chance", "two-handed", "nfu",
            "aging", "wsclock", "car"]


@pytest.fixture
def model(quire, tmp_path):
    def run_model(seed, steps, kib=8192, mem="4M", block_size=1024, **options):
        disk = make_disk(tmp_path / "data.img", "64M", "-b", block_size)
        result = run(quire, "model", seed, kib, steps, folder="/data", disk=disk, mem=mem,
                     timeout=300, **options)
        counts = re.search(r"^ok: (\d+) operations, (\d+) pages swapped out, (\d+) in$",
                           result.text, re.MULTILINE)
        operations, written, read = map(int, counts.groups())
        assert operations >= steps and written > 0 and read > 0
        assert_sound(disk)
    return run_model


@pytest.mark.parametrize("cpus", [1, 2])
def test_model(model, cpus):
    model(SEED + cpus, 400, cpus=cpus, block_size=1024 if cpus == 1 else 4096)


@pytest.mark.parametrize("cpus", [1, 2])
def test_model_with_chaos(model, cpus):
    model(SEED + 10 + cpus, 120, kib=4096, swap="16M", cpus=cpus, sets={"chaos": SEED, "check": 2})


@pytest.mark.slow
@pytest.mark.parametrize("chaos", [0, SEED])
@pytest.mark.parametrize("cpus", [1, 2, 4])
def test_model_at_length(model, cpus, chaos):
    model(SEED + 20 + cpus, 3000, kib=32768, mem="8M", cpus=cpus, sets={"chaos": chaos})


@pytest.mark.slow
@pytest.mark.parametrize("option", [
    *(f"{switch}=0" for switch in SWITCHES), *(f"policy={policy}" for policy in POLICIES),
    *(f"allocation={kind}" for kind in ("fixed", "equal", "proportional", "pff")),
    "load_control=1"])
def test_model_with_option(model, option):
    model(SEED + 30, 300, cpus=2, sets=[option, f"chaos={SEED}"])


@pytest.mark.slow
def test_the_model_agrees_with_linux(model):
    model(SEED, 3000, kib=49152, mem="64M", swap="256M", kernel="linux", cpus=2)
