"""The releases whose labs can be graded: this one, and each in tests/labs/releases/NAME.ini."""
import configparser
from dataclasses import dataclass

from .. import VERSION
from ..errors import QuireError
from ..lab.definition import LABS, all_labs, read_ini
from ..lab.tree import editable_files, origins
from ..paths import SOURCE

RELEASES = f"{LABS}/releases"
SHORT_COMMIT = 7


@dataclass(frozen=True)
class Edition:
    """One lab, as one release handed it out."""

    release: str
    commit: str  # empty for this release, whose sources are our own
    lab: str
    number: int
    editable: tuple[str, ...]
    headers: frozenset[str]

    def is_of(self, release: str) -> bool:
        return release == self.release or (len(release) >= SHORT_COMMIT
                                           and self.commit.startswith(release))

    @property
    def origin(self) -> str:
        return f"release {self.release} ({self.commit[:SHORT_COMMIT]})"


def current_editions(name: str) -> list[Edition]:
    """Of the lab with this name or number, if this release has one."""
    return [Edition(VERSION, "", lab.name, lab.number, tuple(editable_files(lab)),
                    frozenset(file for file in origins(lab) if file.endswith(".h")))
            for lab in all_labs() if name in (lab.name, str(lab.number))]


def earlier_editions() -> list[Edition]:
    """Of every lab, the newest release first."""
    editions = []
    for path in sorted((SOURCE / RELEASES).glob("*.ini"), reverse=True):
        try:
            index = read_ini(path)
            commit, headers = index.get("release", "commit"), index.get("release", "headers")
            editions += [Edition(path.stem, commit, lab, number, tuple(files.split()),
                                 frozenset(headers.split()))
                         for number, (lab, files) in enumerate(index.items("editable"), 1)]
        except configparser.Error as error:
            raise QuireError(f"{path} is malformed: {error}") from error
    return editions


def find_editions(name: str, release: str | None = None) -> list[Edition]:
    """Of the lab with this name or number, the newest first; or just that of one release."""
    earlier = earlier_editions()
    if release in (None, VERSION):
        editions = current_editions(name)
        earlier = earlier if release is None else []
        labs = [lab.name for lab in all_labs()]
    else:
        known = dict.fromkeys([VERSION, *(edition.release for edition in earlier)])
        earlier = [edition for edition in earlier if edition.is_of(str(release))]
        if not earlier:
            raise QuireError(f"there is no release '{release}': try {', '.join(known)}")
        editions, labs = [], [edition.lab for edition in earlier]
    editions = editions or [old for old in earlier if name in (old.lab, str(old.number))][:1]
    if not editions:
        raise QuireError(f"there is no lab '{name}': try {', '.join(labs)}")
    # A number may have meant another lab in an earlier release.
    newest = editions[0]
    return [newest, *(old for old in earlier if old.lab == newest.lab and old != newest)]
