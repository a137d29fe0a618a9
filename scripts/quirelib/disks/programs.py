"""The user's own programs: compiling one for the guest, and noticing one that cannot run there."""
import shlex
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from ..errors import QuireError
from ..paths import built, tool
from ..workspace import Workspace
from .guest_files import guest_path

SEARCH_PATH = ("/bin", "/usr/bin", "/sbin", "/root")  # as init sets it

ELF_CLASS_64 = 2
ELF_I386 = 3
ELF_MACHINES = {8: "MIPS", 20: "PowerPC", 21: "PowerPC", 40: "ARM", 62: "x86-64", 183: "ARM",
                243: "RISC-V"}


def compile_program(workspace: Workspace, build: Path, source: Path, optimise: bool = True) -> Path:
    """Builds a C file with the compiler that built the root image. Returns the program."""
    if source.suffix != ".c":
        raise QuireError(f"--compile {source}: the name of a C file ends in .c")
    if not source.is_file():
        raise QuireError(f"--compile {source}: no such file")
    compiler, *flags = shlex.split(built("user/compiler", build).read_text())
    program = Path(tempfile.mkdtemp(dir=workspace.path)) / source.stem
    level = "-O2" if optimise else "-O0"
    _, warnings = workspace.run([tool(compiler), *flags, level, "-g", "-Wall", "-static",
                                 "-pthread", "-o", program, source.absolute(), "-lm"])
    sys.stderr.write(warnings)
    return program


def foreign_kind(program: Path) -> str | None:
    """Describes an ELF file that is not for i386."""
    with program.open("rb") as file:
        header = file.read(20)
    if len(header) < 20 or not header.startswith(b"\x7fELF"):
        return None
    bits = 64 if header[4] == ELF_CLASS_64 else 32
    machine = int.from_bytes(header[18:], "big" if header[5] == 2 else "little")
    if machine == ELF_I386:
        return None
    return f"{bits}-bit {ELF_MACHINES.get(machine, f'foreign (ELF machine {machine})')}"


def check_command(name: str, files: Mapping[PurePosixPath, Path]) -> None:
    """Refuses a command that is one of the files brought in and was built for another CPU."""
    places = [name] if "/" in name else [f"{folder}/{name}" for folder in SEARCH_PATH]
    for place in places:
        host = files.get(guest_path(place))
        if host and host.is_file() and (kind := foreign_kind(host)):
            raise QuireError(f"{name} is a {kind} program, and the guest runs only 32-bit i386 "
                             "ones: build it with --compile FILE.c or i686-linux-gnu-gcc")
