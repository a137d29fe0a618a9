"""The make targets, in a tree unpacked from `make dist`."""
import json
import os
import shutil
import tempfile
from pathlib import Path

import pytest

from commands import OnTerminal, call, plain_environment, succeed
from quirelib import VERSION
from quirelib.grade.build import borrow_build
from quirelib.paths import SOURCE, tool

# One worker runs them all, so that the tree is built once.
pytestmark = [pytest.mark.quire_only, pytest.mark.xdist_group("make")]

NOBODY = 65534


def make(tree, *arguments, **options):
    return succeed("make", *arguments, cwd=tree, env=plain_environment(), timeout=600, **options)


def unpack(folder):
    with tempfile.TemporaryDirectory() as build:
        make(SOURCE, "dist", f"BUILD={build}")
        succeed(tool("tar"), "-xf", f"{build}/quire.tar.gz", "-C", folder)
    assert not (folder / "quire/build").exists()
    return folder / "quire"


@pytest.fixture(scope="module")
def tree(tmp_path_factory, build):
    """Starts from our own objects and programs, which make accepts if the sources are the same."""
    tree = unpack(tmp_path_factory.mktemp("with space"))
    borrow_build(tree / "build", build)
    (tree / "build/root.img").unlink()
    shutil.copytree(build / "user", tree / "build/user", ignore=shutil.ignore_patterns("*.d"))
    make(tree)
    return tree


@pytest.mark.slow
def test_the_archive_builds_from_nothing(tmp_path):
    assert make(unpack(tmp_path), "run", "CMD=echo built").endswith("built\n")


def change_times(tree):
    return {str(path.relative_to(tree / "build")): path.stat().st_mtime_ns
            for path in (tree / "build").rglob("*") if path.is_file()}


def rebuilt_by(tree, *arguments):
    before = change_times(tree)
    assert make(tree, *arguments) == ""
    return {name for name, time in change_times(tree).items() if time != before.get(name)}


def test_builds_only_what_changed(tree):
    assert rebuilt_by(tree) == set()
    (tree / "mm/frames/buddy.h").touch()
    rebuilt = rebuilt_by(tree)
    assert "quire.elf" in rebuilt and "root.img" not in rebuilt


@pytest.mark.slow
def test_changed_flags_rebuild(tree):
    assert "user/init" in rebuilt_by(tree, "build/user/init", "USER_OPT=-O1")
    assert "quire.elf" in rebuilt_by(tree, "build/quire.elf", "OPT=-O0")
    assert succeed(tree / "scripts/quire", "run", "--", "echo", "unoptimised",
                   env=plain_environment()) == "unoptimised\n"
    assert "quire.elf" in rebuilt_by(tree)


def test_image_follows_the_demos(tree):
    def listing():
        make(tree)
        return succeed(tool("debugfs"), "-R", "ls -p /bin", tree / "build/root.img")

    script = tree / "user/demos/greet.sh"
    script.write_text("#!/bin/sh\n")
    assert "/100755/0/0/greet/" in listing()
    script.unlink()
    assert "greet" not in listing()


def test_run_keeps_the_command_intact(tree):
    command = """x='a  b'; echo "$x" '$(shell false)' $((6 * 7)) \\# "it's"; cat"""
    assert make(tree, "run", "MEM=8mb", f"CMD={command}", stdin="input\n") == (
        "a  b $(shell false) 42 # it's\ninput\n")


def test_run_takes_settings_from_the_environment(tree):
    settings = plain_environment(MEM="4M", CMD="grep MemTotal /proc/meminfo", BUILD="elsewhere")
    assert int(succeed("make", "run", cwd=tree, env=settings).split()[1]) <= 4096
    assert not (tree / "elsewhere").exists()


def test_run_gives_piped_commands_to_the_shell_after_the_tour(tree):
    (tree / "user/tools/init.c").touch()  # A build on the way must not eat the input.
    output = make(tree, "run", stdin="echo $((6 * 7))\n")
    assert output.endswith("\n42\n")
    assert "not found" not in output


def test_run_refuses_too_little_memory(tree):
    done = call("make", "run", "MEM=1M", cwd=tree, env=plain_environment())
    assert done.returncode != 0
    assert "at least 4M" in done.stderr


def test_data_survives_clean(tree):
    make(tree, "run", "CMD=echo kept >/data/note")
    (tree / "spare").mkdir()
    make(tree, "clean", "BUILD=spare")
    assert not (tree / "spare").exists()
    assert make(tree, "run", "CMD=cat /data/note") == "kept\n"


def test_clean_removes_all_that_was_made_and_nothing_else(tree, tmp_path):
    copy = shutil.copytree(tree, tmp_path / "quire", ignore=shutil.ignore_patterns("*.img"))
    (copy / "user/demos/gone.c").write_text("int main(void) { return 0; }\n")
    mine = {"build/notes", "build/kernel/mm/mine.o", "build/root/thesis", "build/user/a b"}
    for name in mine:
        (copy / name).parent.mkdir(exist_ok=True)
        (copy / name).write_text("mine")
    make(copy, "all", "dist", "compile_commands.json")
    (copy / "user/demos/gone.c").unlink()

    assert "Kept build" in make(copy, "clean")
    left = {str(path.relative_to(copy)) for path in (copy / "build").rglob("*")}
    assert left == mine | {"build/kernel", "build/kernel/mm", "build/root", "build/user"}
    assert not (copy / "compile_commands.json").exists()


def test_install_spares_a_folder_that_is_not_an_installation(tree, tmp_path):
    (tmp_path / "lib/quire").mkdir(parents=True)
    (tmp_path / "lib/quire/notes").touch()
    done = call("make", "install", f"PREFIX={tmp_path}", cwd=tree, env=plain_environment())
    assert done.returncode != 0 and "holds something else" in done.stderr
    assert os.listdir(tmp_path / "lib/quire") == ["notes"]


def test_iso(tree):
    make(tree, "iso", "POLICY=fifo")
    image = (tree / "build/quire.iso").read_bytes()
    assert b"EL TORITO" in image and b"options='policy=fifo console=terminal'" in image
    succeed(tool("e2fsck"), "-fn", tree / "build/quire-root.img")


@pytest.mark.slow
def test_debug(tree):
    make(tree, "BUILD=build/debug", "OPT=-O0")
    with OnTerminal("make", "debug", "CMD=true", cwd=tree,
                    env=plain_environment(TERM="dumb")) as session:
        session.expect(b"(gdb) ")
        session.type(b"hbreak buddy_alloc\ncontinue\n")
        session.expect(b"Breakpoint 1, buddy_alloc")
        session.type(b"set confirm off\nquit\n")
        assert session.status() == 0


def test_compile_commands(tree):
    make(tree, "compile_commands.json")
    entries = json.loads((tree / "compile_commands.json").read_text())
    arguments = {entry["file"]: entry["arguments"] for entry in entries}
    assert "-ffreestanding" in arguments["mm/frames/buddy.c"]
    assert "-pthread" in arguments["user/tools/init.c"]


def test_installation_works_for_another_user_with_no_checkout(tree):
    other_user = {"user": NOBODY, "group": NOBODY, "extra_groups": []} if os.getuid() == 0 else {}
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)
        make(tree, "install", f"PREFIX={folder}/my tools", umask=0o077)
        Path(folder, "hello.c").write_text('#include <stdio.h>\nint main() { puts("hello"); }\n')
        Path(folder, "hello.c").chmod(0o644)
        hidden = shutil.move(tree, f"{tree}.hidden")
        try:
            output = succeed(f"{folder}/my tools/bin/quire", "run", "--compile", "hello.c", "--",
                             "hello", cwd=folder, env={"PATH": "/usr/bin:/bin"}, **other_user)
            version = succeed(f"{folder}/my tools/bin/quire", "--version", env={}, **other_user)
        finally:
            shutil.move(hidden, tree)
    assert output == "hello\n"
    assert version == f"quire {VERSION}\n"
