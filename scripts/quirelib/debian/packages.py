"""Debian's i386 packages, unpacked in the user's cache."""
import fcntl
import re
import shutil
from collections.abc import Callable
from pathlib import Path

from ..errors import QuireError, warn
from ..paths import cache_dir
from ..workspace import Workspace
from . import alternatives
from .apt import Apt, Archive, Unavailable

NOT_NEEDED_TO_RUN = ("usr/share/doc", "usr/share/info", "usr/share/locale", "usr/share/man")

# Every Debian system has the descriptions of terminals, so no package names them as a need.
TERMINFO = "ncurses-base"
TERMINFO_READERS = ("libtinfo", "libslang", "libunibilium")

# Debian 13 keeps everything in /usr, and makes links of these. In the guest they are real folders,
MERGED_FOLDERS = ("bin", "sbin", "lib")
# so the old paths that programs and scripts still name need links of their own.
OLD_PATHS = ("/lib/ld-linux.so.2", "/lib/i386-linux-gnu", "/bin/bash", "/bin/dash", "/bin/zsh",
             "/bin/tcsh")


def cached(name: str, fill: Callable[[Apt, Path], None]) -> Path:
    """A folder in the cache. The first caller fills it, and it appears whole or not at all."""
    tree = cache_dir() / name
    if tree.exists():
        return tree
    tree.parent.mkdir(parents=True, exist_ok=True)
    with (cache_dir() / "lock").open("w") as lock, Workspace() as workspace:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not tree.exists():
            warn(f"fetching Debian's i386 {tree.name} into {cache_dir()}")
            partial = cache_dir() / "partial"
            shutil.rmtree(partial, ignore_errors=True)
            fill(Apt(workspace), partial)
            partial.rename(tree)
    return tree


def busybox() -> Path:
    tree = cached("busybox-static", lambda apt, tree: apt.unpack(apt.alone("busybox-static"), tree))
    return next(tree.glob("**/bin/busybox"))


def with_extras(apt: Apt, name: str) -> list[Archive]:
    """A package's archives, with each extra that exists and does not conflict with the rest."""
    recommended = apt.related(name, "Recommends")
    needs = [name]
    archives = apt.satisfying(needs)

    def add(extra: str) -> None:
        try:
            archives[:] = apt.satisfying([*needs, extra])
            needs.append(extra)
        except Unavailable:
            warn(f"leaving out {extra}, which cannot be installed")

    for extra in recommended:
        add(extra)
    if any(archive.package.startswith(TERMINFO_READERS) for archive in archives):
        add(TERMINFO)
    return archives


def undo_merged_usr(tree: Path) -> None:
    for folder in MERGED_FOLDERS:
        if (tree / folder).is_symlink():
            (tree / folder).unlink()
    if (tree / "usr/lib/ld-linux.so.2").is_symlink():  # Only Debian 13's C library has it there.
        for path in OLD_PATHS:
            alternatives.add_link(tree, path, f"/usr{path}")


def runnable_package(name: str) -> Path:
    """A tree with the package, what it recommends (tcc's C headers, say) and what those need."""
    if not re.fullmatch(r"[a-z0-9][a-z0-9+.-]+", name):
        raise QuireError(f"'{name}' is not the name of a Debian package")

    def fill(apt: Apt, tree: Path) -> None:
        archives = with_extras(apt, name)
        apt.unpack(archives, tree)
        for folder in NOT_NEEDED_TO_RUN:
            shutil.rmtree(tree / folder, ignore_errors=True)
        undo_merged_usr(tree)
        alternatives.install(tree, map(apt.installation_script, archives))

    return cached(f"runnable/{name}", fill)
