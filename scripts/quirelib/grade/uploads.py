"""Reads a submission's folder, which may hold anything."""
import os
import shutil
import stat
from collections.abc import Sequence
from pathlib import Path

from ..errors import QuireError
from ..lab.definition import MANIFEST, Manifest, read_manifest
from ..sizes import MIB


def refusal(submission: Path, name: str) -> str | None:
    """Why a file is not taken, if it is not."""
    path = submission / name
    if not os.path.lexists(path):
        return "is missing"
    if path.resolve() != submission.resolve() / name:
        return "is reached through a symbolic link"
    status = path.lstat()
    if not stat.S_ISREG(status.st_mode):
        return "is not a regular file"
    return "is larger than 1 MiB" if status.st_size > MIB else None


def place_of(submission: Path, name: str) -> str:
    """Where to look for a file of the tree. An upload may have lost its folders."""
    return name if os.path.lexists(submission / name) else Path(name).name


def own_manifest(submission: Path) -> Manifest | None:
    try:
        return None if refusal(submission, MANIFEST) else read_manifest(submission)
    except (QuireError, OSError, RuntimeError):  # The last is a loop of links, or of brackets.
        return None


def take_files(submission: Path, names: Sequence[str], tree: Path) -> list[str]:
    """Returns a note on each that was not taken."""
    notes = []
    for name in names:
        source = place_of(submission, name)
        if reason := refusal(submission, source):
            notes.append(f"{name} {reason}, so it counts as untouched")
        else:
            shutil.copyfile(submission / source, tree / name)
    return notes
