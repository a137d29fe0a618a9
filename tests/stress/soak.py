"""make soak [MINUTES=30] [SEED=N]: the model on two CPUs, with four times more data than memory."""
import os
import random
import sys
import tempfile
from pathlib import Path

from commands import assert_sound, make_disk
from harness import Runner
from quirelib.errors import QuireError
from stress import run

MEM_KIB = 16 * 1024
ENDLESS = 2**31 - 1


def setting(name: str, default: int, least: int, most: int) -> int:
    text = os.environ.get(name) or str(default)
    if not text.isdecimal() or not least <= int(text) <= most:
        sys.exit(f"soak: {name}={text}: expected a whole number from {least} to {most}")
    return int(text)


def main() -> None:
    seconds = 60 * setting("MINUTES", 30, 1, 100_000)
    seed = setting("SEED", random.randrange(2**31), 0, 2**32 - 1)
    again = f"make soak MINUTES={seconds // 60} SEED={seed}"
    print(again)
    with tempfile.TemporaryDirectory(prefix="quire-soak-") as folder:
        disk = make_disk(Path(folder) / "data.img", "64M")
        try:
            run(Runner(), "model", seed, 4 * MEM_KIB, ENDLESS, seconds, folder="/data", disk=disk,
                mem=f"{MEM_KIB}K", swap="256M", cpus=2, timeout=seconds + 300)
            assert_sound(disk)
        except (AssertionError, QuireError) as failure:
            sys.exit(f"soak: {failure}\nsoak: FAILED; to repeat: {again}")
    print("soak: no wrong byte, leak, hang or panic, and e2fsck finds nothing")


if __name__ == "__main__":
    main()
