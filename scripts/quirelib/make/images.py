"""The Makefile's steps that build images. Run as python3 -m quirelib.make.images."""
import argparse
import os
import re
import shutil
import sys
from pathlib import Path

from ..debian import packages
from ..disks.ext2 import Volume
from ..disks.iso import make_iso
from ..errors import QuireError, reporting_errors
from ..machine import Machine
from ..paths import tool
from ..workspace import Workspace

ROOT_SIZE = "1G"  # The file is sparse, so room for scratch files costs nothing.
DATA_SIZE = "256M"


def applets(busybox: Path) -> list[str]:
    """The host may be unable to run `busybox --list`, so read its sorted table of names."""
    table = re.search(rb"\[\0\[\[\0(?:[a-z][\w.-]*\0)+", busybox.read_bytes())
    if not table:
        raise QuireError(f"{busybox} does not look like BusyBox: it has no table of applets")
    names: list[str] = []
    for name in table[0].decode().split("\0"):
        if names and name <= names[-1]:
            break
        names.append(name)
    return names


def make_ext2(workspace: Workspace, size: str, *arguments: str | Path) -> str:
    workspace.run([tool("mke2fs"), "-q", "-t", "ext2", "-b", "4096", "-m", "0",
                   "-E", "root_owner=0:0,no_copy_xattrs", *arguments, "ext2.img", size])
    return "ext2.img"


def make_root(workspace: Workspace, tree: Path, busybox: Path) -> str:
    """Adds BusyBox to the tree, and packs it with modes and owners that are not the builder's."""
    shutil.copyfile(busybox, tree / "bin/busybox")
    for name in applets(busybox):
        if not os.path.lexists(tree / "bin" / name):
            (tree / "bin" / name).symlink_to("busybox")
        # Scripts from other systems start with #!/usr/bin/env, #!/usr/bin/awk and the like.
        if not os.path.lexists(tree / "usr/bin" / name):
            (tree / "usr/bin" / name).symlink_to(f"../../bin/{name}")
    for path in tree.rglob("*"):
        guest = path.relative_to(tree)
        if not path.is_symlink():
            runs = path.is_dir() or guest.parts[0] in ("bin", "sbin", "lib")
            path.chmod(0o755 if runs else 0o644)
    for scratch in ("tmp", "var/tmp"):
        (tree / scratch).chmod(0o1777)
    name = make_ext2(workspace, ROOT_SIZE, "-L", "quire-root", "-d", tree.absolute())
    with Volume(workspace.path / name, writable=True) as volume:
        volume.give_to_root()
    return name


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["root", "data", "iso"])
    parser.add_argument("output", type=Path)
    parser.add_argument("--tree", type=Path)
    parser.add_argument("--busybox", type=Path)
    parser.add_argument("--policy", default=Machine.policy)
    arguments = parser.parse_args()
    with Workspace() as workspace:
        if arguments.kind == "root":
            name = make_root(workspace, arguments.tree, arguments.busybox or packages.busybox())
        elif arguments.kind == "data":
            name = make_ext2(workspace, DATA_SIZE, "-L", "quire-data")
        else:
            machine = Machine(policy=arguments.policy)
            machine.check()
            name = make_iso(workspace, machine.build, machine.options(["console=terminal"]))
        # A run that starts meanwhile sees the old image or the new, never half of one.
        partial = Path(f"{arguments.output}.partial").absolute()
        workspace.run([tool("cp"), "--sparse=always", name, partial])
        partial.replace(arguments.output)
    return 0


if __name__ == "__main__":
    sys.exit(reporting_errors(main))
