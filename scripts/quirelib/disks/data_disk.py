"""The user's own disk. The host changes only a draft of it, which takes its place when complete."""
import contextlib
import errno
import fcntl
import os
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from ..errors import QuireError, explain, warn
from ..paths import same_file, tool
from ..sizes import MIB
from ..workspace import Workspace
from .host_files import rename_over, staging_place, uninterrupted
from .partitions import NOT_CLEAN, STATE_OFFSET, is_clean

DRAFT = "draft.img"
LOCK_PATIENCE = 1.0  # seconds, since the QEMU of a run that was killed takes a moment to follow it
E2FSCK_CONFIG = Path(__file__).with_name("e2fsck.conf")
LOOP_DEVICES = Path("/sys/block")
SOUND, CORRECTED = 0, 1  # e2fsck's statuses


def lock(disk: Path, cleanup: contextlib.ExitStack) -> int:
    """QEMU's own lock would not cover --put and --get. Returns the descriptor that holds ours."""
    file = cleanup.enter_context(disk.open("r+b"))
    deadline = time.monotonic() + LOCK_PATIENCE
    while True:
        with contextlib.suppress(BlockingIOError):
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if os.path.samestat(os.fstat(file.fileno()), disk.stat()):  # no draft has replaced it
                return file.fileno()
        if time.monotonic() > deadline:
            raise QuireError(f"the disk {disk} is in use by another run")
        time.sleep(0.02)


def is_mounted(disk: Path) -> bool:
    """On the host, which takes no lock. e2fsck would notice, but it sees only the draft."""
    if disk.is_block_device():
        try:
            os.close(os.open(disk, os.O_RDONLY | os.O_EXCL))
        except OSError as error:
            return error.errno == errno.EBUSY
    for loop in LOOP_DEVICES.glob("loop*/loop/backing_file"):
        with contextlib.suppress(OSError):  # it has just been detached
            if same_file(disk, os.fsdecode(loop.read_bytes()).removesuffix("\n")):
                return True
    return False


def e2fsck(workspace: Workspace, offset: int, flags: str) -> tuple[int, str]:
    """Checks the draft. Returns the status and the report."""
    child = workspace.spawn(
        [tool("env"), f"E2FSCK_CONFIG={E2FSCK_CONFIG}", tool("e2fsck"), flags,
         f"{DRAFT}?offset={offset}"],
        stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    report = os.fsdecode(child.communicate()[0])
    return child.returncode, report.replace(f"{DRAFT}: ", "").replace(DRAFT, "It")


def write_back(draft: Path, disk: Path, offsets: list[int]) -> None:
    """Where renaming will not do. The disk says "not clean" for as long as it is half written."""
    with draft.open("r+b", buffering=0) as new, disk.open("r+b", buffering=0) as old:
        source, target = new.fileno(), old.fileno()
        states = {at + STATE_OFFSET: os.pread(source, 2, at + STATE_OFFSET) for at in offsets}
        for place in states:
            os.pwrite(source, NOT_CLEAN, place)
            os.pwrite(target, NOT_CLEAN, place)
        os.fsync(target)
        for place in range(0, draft.stat().st_size, MIB):
            data = os.pread(source, MIB, place)
            if data != os.pread(target, MIB, place) and os.pwrite(target, data, place) < len(data):
                raise QuireError(f"the host has no room left for {disk}")
        os.fsync(target)
        for place, state in states.items():
            os.pwrite(target, state, place)


class DataDisk:
    """Locked until `cleanup` ends.

    `refusal` tells why the kernel will not start with this disk, if it will not. Such a disk is
    never changed.
    """

    def __init__(self, path: Path, refusal: Callable[[], str | None],
                 cleanup: contextlib.ExitStack) -> None:
        if not path.exists():
            raise QuireError(f"--disk {path}: no such file (mke2fs -t ext2 FILE 64M makes one)")
        if is_mounted(path):
            raise QuireError(f"the disk {path} is in use by the host: unmount it first")
        self.path = path
        self._offsets: list[int] = []
        self.locks = [lock(path, cleanup)]
        self._refusal = refusal
        self._cleanup = cleanup

    @contextlib.contextmanager
    def _draft(self) -> Iterator[Workspace]:
        """The draft replaces the disk if the block ends without an error."""
        with Workspace(inside=staging_place(self.path)) as workspace:
            draft = workspace.path / DRAFT
            workspace.run([tool("cp"), "--reflink=auto", self.path.absolute(), DRAFT])
            yield workspace
            self.locks.append(lock(draft, self._cleanup))
            os.fsync(self.locks[-1])
            with uninterrupted():
                if not rename_over(draft, self.path):
                    write_back(draft, self.path, self._offsets)

    def _advice(self, offset: int) -> str:
        return f"run e2fsck -f '{self.path}{f'?offset={offset}' if offset else ''}'"

    def prepare(self, offsets: list[int]) -> None:
        """Takes note of the file systems that the guest will mount, and mends what a crash left
        in them. If that fails, the kernel mounts them read-only."""
        self._offsets = offsets
        for offset in offsets:
            if is_clean(self.path, offset) or self._refusal():
                continue
            try:
                with self._draft() as workspace:
                    status, report = e2fsck(workspace, offset, "-p")
                    if status not in (SOUND, CORRECTED):
                        last_words = report.partition("UNEXPECTED")[0].strip().splitlines()[-3:]
                        raise QuireError("\n".join(last_words))
            except (QuireError, OSError) as error:
                warn(f"{self.path} was not shut down cleanly, and e2fsck -p could not repair it. "
                     f"It is unchanged; {self._advice(offset)}\n{explain(error)}")
            else:
                found = "; files with no name are in lost+found" if "CONNECTED" in report else ""
                warn(f"{self.path} was not shut down cleanly, and e2fsck -p has repaired it{found}")

    @contextlib.contextmanager
    def editing(self) -> Iterator[Path]:
        """Gives an image to change. All of that reaches the disk at the end, or none of it does."""
        if reason := self._refusal():
            raise QuireError(reason)
        with self._draft() as workspace:
            yield workspace.path / DRAFT
            for offset in self._offsets:
                # A wrong bitmap would have had the new files written over old ones.
                if not is_clean(self.path, offset) or e2fsck(workspace, offset, "-fn")[0] != SOUND:
                    raise QuireError(f"{self.path} is damaged, so nothing was put on it: "
                                     + self._advice(offset))
