"""Debian's i386 Linux as the guest kernel: the reference for behaviour and speed.

Its initial RAM disk holds the disk drivers and scripts/linux/shim.c, which speaks Quire's protocol.
"""
import shutil
from pathlib import Path

from ..paths import built, tool
from ..workspace import Workspace
from .apt import Apt, Unavailable
from .packages import cached

PACKAGE = "linux-image-686"
LAST_SUITE = "bookworm"  # Debian 12. Later releases have i386 programs, but no i386 kernel.

# In the order of loading. Those that a release has built in are simply not found.
MODULES = """scsi_common scsi_mod libata ata_piix crct10dif_common crct10dif_generic crc-t10dif
    crc64 crc64-rocksoft crc64_rocksoft_generic t10-pi sd_mod crc16 crc32c_generic mbcache jbd2
    ext4""".split()

# Hardening is off, so that comparisons meet Linux at its fastest. A timeout's NMI panics.
OPTIONS = """console=ttyS1 quiet panic=-1 unknown_nmi_panic mitigations=off init_on_alloc=0 nokaslr
    audit=0 apparmor=0 tsc=reliable no_timer_check cryptomgr.notests scsi_mod.scan=sync""".split()


def source_of_kernel(host: Apt) -> Apt:
    if host.has(PACKAGE):
        return host
    older = host.other_release(LAST_SUITE)
    if older and older.has(PACKAGE):
        return older
    reason = (f"its mirror of Debian did not supply the {LAST_SUITE} suite" if older
              else "none of them is a mirror of Debian that can be reached")
    raise Unavailable(f"there is no i386 Linux here: this host's apt sources lack {PACKAGE}, "
                      f"and {reason}")


def fetch(host: Apt, tree: Path) -> None:
    apt = source_of_kernel(host)
    unpacked = tree / "unpacked"
    (tree / "modules").mkdir(parents=True)
    apt.unpack(apt.alone(apt.related(PACKAGE, "Depends")[0].split()[0]), unpacked)
    next(unpacked.glob("boot/vmlinuz-*")).rename(tree / "vmlinuz")
    for module in unpacked.rglob("*.ko"):
        if module.stem in MODULES:
            module.rename(tree / "modules" / f"{MODULES.index(module.stem):02}-{module.name}")
    shutil.rmtree(unpacked)


def kernel_tree() -> Path:
    """Holds vmlinuz and modules/."""
    return cached("linux", fetch)


def boot_arguments(workspace: Workspace, build: Path, options: list[str]) -> list[str]:
    """QEMU's arguments to boot Linux. The options go to the shim."""
    tree = kernel_tree()
    names = [workspace.link("init", built("linux/shim", build))]
    names += [workspace.link(module.name, module) for module in (tree / "modules").iterdir()]
    workspace.run([tool("cpio", "linux"), "--create", "--format=newc", "--dereference",
                   "--owner=0:0", "-O", "initrd"], stdin="\n".join(names).encode())
    return ["-kernel", workspace.link("vmlinuz", tree / "vmlinuz"), "-initrd", "initrd",
            "-append", " ".join([*OPTIONS, "--", *options])]
