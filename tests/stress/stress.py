"""What the stress tests share: running their programs, and saying how to repeat a run."""
import os
import shlex

from quirelib.paths import build_dir
from quirelib.sizes import format_size

SEED = int(os.environ.get("SEED") or 1)


def program(name):
    return build_dir() / "tests/stress" / name


def repeat_command(machine):
    """The `quire run` that boots the same machine, but for any disks that a test has prepared."""
    return shlex.join([
        "scripts/quire", "run", f"--kernel={machine.kernel}", f"--mem={format_size(machine.ram)}",
        f"--swap={format_size(machine.swap) if machine.swap else 0}", f"--cpus={machine.cpus}",
        f"--policy={machine.policy}", *(f"--set={option}" for option in machine.sets),
        *(f"--put={host}" for host, _ in machine.put),
        *([f"--disk={machine.disk}"] if machine.disk else []), "--", *machine.command])


def run(quire, name, *arguments, folder=None, put=(), **options):
    """Runs one of this folder's programs, which must succeed."""
    command = [f"/root/{name}", *map(str, arguments)]
    if folder:
        command = f"cd {folder} && {shlex.join(command)}"
    options["put"] = [program(name), *put]
    print(repeat_command(quire.machine(command, **options)), flush=True)
    result = quire(command, **options)
    print(result.text)
    assert result.status == 0, f"{result.ending.name}, status {result.status}"
    return result


def run_cases(quire, name, *cases, **options):
    """For a program that is built on tests/user/harness.h."""
    result = run(quire, name, *cases, **options)
    assert result.text.endswith("ok\n0 failed\n")
    return result
