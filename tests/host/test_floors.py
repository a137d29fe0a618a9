"""The check of the kernel's floors finds what it is there to find, and the ground stands alone."""
import pytest

from commands import call, succeed
from quirelib.paths import SOURCE

MANUAL = """
## The floors
| Folders | Contents |
|---|---|
| `top/` | |
| `low/` | |

## Calls that go up
| From | To | Why |
|---|---|---|
{up}

## The core path
| Question | Files |
|---|---|
| | `low/a.c` |
"""


@pytest.fixture
def tool_prefix(build):
    return (build / "user/compiler").read_text().strip().removesuffix("gcc")


@pytest.fixture
def check(tmp_path, tool_prefix):
    def check_with(calls, up="", padding=0):
        """`calls` has, for each file, the one whose function it calls."""
        (tmp_path / "docs").mkdir()
        (tmp_path / "docs/architecture.md").write_text(MANUAL.format(up=up))
        for name, callee in calls.items():
            folder, own = name.split("/")
            (tmp_path / folder).mkdir(exist_ok=True)
            (tmp_path / folder / "README.md").touch()
            (tmp_path / f"{name}.c").write_text(f".globl {own}\n{own}: call {callee}\n"
                                                + "\n" * padding)
            succeed(f"{tool_prefix}as", f"{name}.c", "-o", f"{name}.c.o", cwd=tmp_path)
        return call("/usr/bin/python3", SOURCE / "scripts/check_floors.py", f"{tool_prefix}nm", ".",
                    *(f"{name}.c" for name in calls), cwd=tmp_path)
    return check_with


def circle(size):
    names = "abcdefghijklmnopqrs"[:size]
    return {f"low/{name}": callee for name, callee in zip(names, names[1:] + names[0])}


LISTED = "| `low/a.c` | `t()` | why |"


@pytest.mark.parametrize("calls, options, problem", [
    ({"top/t": "a", "low/a": "a"}, {}, None),
    ({"top/t": "t", "low/a": "t"}, {}, "low/a.c uses t of top/t.c, which is on a floor above"),
    ({"top/t": "t", "low/a": "t"}, {"up": LISTED}, None),
    ({"top/t": "t", "low/a": "t", "low/b": "t"}, {"up": LISTED}, "low/b.c uses t"),
    ({"top/t": "a", "low/a": "a"}, {"up": LISTED}, "but there is none"),
    ({"attic/t": "a", "low/a": "a"}, {}, "attic/ is on none of the floors"),
    (circle(16), {}, None),
    (circle(17), {}, "17 files are on one circle"),
    (circle(19) | {"low/a": "a"}, {}, "low/ has 19 C files"),
    ({"low/a": "a"}, {"padding": 2999}, "the core path has 3001 lines"),
])
def test_the_check(check, calls, options, problem):
    done = check(calls, **options)
    assert done.returncode == bool(problem)
    assert problem in done.stderr if problem else not done.stderr


def test_the_ground_and_the_drivers_link_without_the_rest(build, tool_prefix, tmp_path):
    objects = [path for path in (build / "kernel/objects").read_text().split()
               if any(f"/kernel/{folder}/" in path
                      for folder in ("boot", "kernel/ground", "drivers", "lib"))]
    hooks = "kernel_main", "secondary_main", "secondary_stack", "trap_handle", "kernel_symbols"
    succeed(f"{tool_prefix}ld", "-T", "linker.ld", "-o", tmp_path / "ground.elf",
            *(f"--defsym={name}=0" for name in hooks), *objects,
            succeed(f"{tool_prefix}gcc", "-print-libgcc-file-name").strip(), cwd=SOURCE)
    assert " T sched_start" in succeed(f"{tool_prefix}nm", tmp_path / "ground.elf")
