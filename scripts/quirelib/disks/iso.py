"""A CD image from which GRUB boots the kernel."""
import shutil
from pathlib import Path

from ..errors import QuireError
from ..paths import SOURCE, built, tool
from ..workspace import Workspace

GRUB_FOR_BIOS = Path("/usr/lib/grub/i386-pc")


def make_iso(workspace: Workspace, build: Path, options: list[str]) -> str:
    """Returns the image's name in the workspace."""
    tool("xorriso", "iso")
    if not GRUB_FOR_BIOS.is_dir():
        raise QuireError(f"GRUB for the PC BIOS is not installed: run {SOURCE}/scripts/setup iso")
    boot = workspace.path / "cd/boot"
    (boot / "grub").mkdir(parents=True)
    shutil.copyfile(built("quire-stripped.elf", build), boot / "quire.elf")
    shutil.copyfile(SOURCE / "boot/grub.cfg", boot / "grub/grub.cfg")
    (boot / "grub/options.cfg").write_text(f"set options='{' '.join(options)}'\n")
    # grub-mkrescue's start-up script loads every partition module, and complains of each it misses.
    modules = ["normal", "configfile", "multiboot", "echo", "sleep", "halt",
               *(GRUB_FOR_BIOS / "partmap.lst").read_text().split()]
    workspace.run([tool("grub-mkrescue", "iso"), f"--directory={GRUB_FOR_BIOS}",
                   f"--install-modules={' '.join(modules)}", "--locales=", "--fonts=",
                   "--themes=", "--output=quire.iso", "cd"])
    return "quire.iso"
