"""Where the sources, the build, the download cache and the host's tools are."""
import os
import shutil
from pathlib import Path

from .environment import SYSTEM_PATH, system_first_path, user_path
from .errors import QuireError

# An installation has the layout of a checkout, with its build/ inside.
SOURCE = Path(__file__).resolve().parents[2]

# A user may well have built a newer one of these. Any other tool is the system's, if it has one.
CHOSEN_BY_PATH = ("qemu-system-i386", "gdb", "gdb-multiarch")


def build_dir() -> Path:
    return Path(os.environ.get("QUIRE_BUILD") or SOURCE / "build").absolute()


def built(name: str, build: Path | None = None) -> Path:
    """A file that make produces."""
    path = (build or build_dir()) / name
    if not path.exists():
        raise QuireError(f"{path} is not built: run make in {SOURCE}")
    return path


def same_file(one: Path | str, other: Path | str) -> bool:
    return os.path.exists(one) and os.path.exists(other) and os.path.samefile(one, other)


def cache_dir() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute() / "quire"


def find_tool(name: str) -> str | None:
    path = f"{user_path()}:{SYSTEM_PATH}" if name in CHOSEN_BY_PATH else system_first_path()
    found = shutil.which(name, path=path)
    return found and os.path.abspath(found)


def tool(name: str, group: str = "run") -> str:
    """A host program, which the given group of scripts/setup installs."""
    found = find_tool(name)
    if not found:
        raise QuireError(f"{name} is not installed: run {SOURCE}/scripts/setup {group}")
    return found
