"""Replacing a file of the user's so that, whatever happens, it is either the old or the new."""
import contextlib
import os
import shutil
import signal
import stat
from collections.abc import Iterator
from pathlib import Path

from ..paths import same_file


def names_folder(text: str) -> bool:
    return text == "" or text.endswith("/")


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Holds Ctrl-C and the like back until the block has ended."""
    before = signal.pthread_sigmask(
        signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def is_stored(path: Path) -> bool:
    """Whether it is a file or a folder, or will be: not a device or a pipe."""
    return path.is_file() or path.is_dir() or not path.exists()


def staging_place(target: Path) -> Path | None:
    """The folder from which files can be renamed to `target`, if there is one."""
    folder = target if target.is_dir() else target.resolve().parent
    return folder if is_stored(target) and os.access(folder, os.W_OK) else None


def is_open_here(path: Path) -> bool:
    """As /dev/stdout is. Whoever opened it would not see a new file of the same name."""
    return any(same_file(path, f"/dev/fd/{number}") for number in os.listdir("/dev/fd"))


def rename_over(new: Path, old: Path) -> bool:
    """Puts `new` in the place of `old`, with its owner and mode. False if that cannot be done.

    It cannot for a device, a file with a second name, a mount point or another user's file. The
    caller must then write in place.
    """
    info = old.stat()
    if not stat.S_ISREG(info.st_mode) or info.st_nlink > 1:
        return False
    try:
        os.chown(new, info.st_uid, info.st_gid)
        shutil.copystat(old, new)
        os.utime(new)
        new.replace(old.resolve())
    except OSError:
        return False
    return True
