"""Kills QEMU or quire at random moments. The next boot can write, and no synced file changes."""
import contextlib
import os
import random
import re
import signal
import struct
import subprocess
import time
from pathlib import Path

import pytest

from commands import RUN, assert_sound, call, make_disk, started
from harness import scaled
from stress import SEED, program

pytestmark = pytest.mark.quire_only

FOR_EVER = 99_999
LONGEST_LIFE = 1.2  # seconds: time to repair the disk, put files on it, boot and work


def churn(disk, seed, steps, *options):
    return [*RUN, "--mem=4M", f"--timeout={scaled(60)}", "--disk", disk, "--put", program("churn"),
            *options, "--", "sh", "-c", f"cd /data && /root/churn {seed} {steps}"]


def promises(output):
    return {path: int(size) for path, size in re.findall(r"(?m)^synced (\S+) (\d+)\n", output)}


def kill_qemu_of(quire):
    """While the disk is being prepared none can write it, and then quire itself is killed."""
    for child in Path(f"/proc/{quire.pid}/task/{quire.pid}/children").read_text().split():
        with contextlib.suppress(OSError):
            command = Path(f"/proc/{child}/cmdline").read_bytes()
            if b"snapshot=off" in command and b"snapshot=on" not in command:
                return os.kill(int(child), signal.SIGKILL)
    quire.kill()


def crash(chance, command):
    """Returns what the guest had printed by then."""
    with started(*command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True) as quire:
        time.sleep(chance.uniform(0, scaled(LONGEST_LIFE)))
        if chance.random() < 0.5:
            kill_qemu_of(quire)
        else:
            quire.send_signal(chance.choice([signal.SIGKILL, signal.SIGINT]))
        return quire.communicate(timeout=scaled(60))[0]


def assert_kept(tree, promised):
    for path, size in promised.items():
        first = int(Path(path).name)
        expected = struct.pack(f"<{size // 4}I", *range(first, first + size // 4))
        assert (tree / path).read_bytes()[:size] == expected, path


@pytest.mark.parametrize("seed, trials", [
    (0, 2), *(pytest.param(seed, 10, marks=pytest.mark.slow) for seed in range(1, 21))])
def test_synced_files_outlive_crashes(tmp_path, seed, trials):
    chance = random.Random(1000 * SEED + seed)
    disk = make_disk(tmp_path / "data.img", "96M", "-b", chance.choice([1024, 4096]))
    parcel = tmp_path / "parcel"
    parcel.mkdir()
    promised = {}
    for trial in range(trials):
        for number in range(50):
            (parcel / str(number)).write_text(f"{trial}\n" * 5000)
        for again in range(chance.choice([1, 1, 2])):  # A second may come during the repair.
            put = ["--put", f"{parcel}:/data/"] * (chance.random() < 0.3)
            promised |= promises(crash(chance, churn(disk, 3 * trial + again, FOR_EVER, *put)))
        tree = tmp_path / f"after{trial}"
        done = call(*churn(disk, 3 * trial + 2, 100, "--get", f"/data:{tree}"))
        assert done.returncode == 0, done.stdout + done.stderr
        promised |= promises(done.stdout)
        assert_kept(tree, promised)
        delivered = [file.read_text() for file in tree.glob("parcel/*")]
        assert delivered == delivered[:1] * 50
        assert_sound(disk)
        call("rm", "-r", tree)
    assert len(promised) >= trials
