"""Fetching packages and Linux, with the real apt and a pretend mirror in a folder."""
import hashlib
import os
import sys
from pathlib import Path

import pytest

from commands import call
from quirelib.debian import alternatives, linux, packages
from quirelib.debian.apt import Unavailable
from quirelib.paths import SOURCE, find_tool, tool
from quirelib.workspace import Workspace

pytestmark = [pytest.mark.quire_only,
              pytest.mark.skipif(not find_tool("apt-get"), reason="this host has no apt")]


class Mirror:
    """The host's only source is its suite `current`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.origin = "Debian"
        self.entries: dict[str, str] = {}

    def add(self, name: str, *files: str, suite: str = "current", script: str = "",
            links: dict[str, str] | None = None, **fields: str) -> Path:
        tree, archive = self.folder / name, self.folder / f"{name}.deb"
        control = (f"Package: {name}\nVersion: 1:1.0+x\nArchitecture: i386\nMaintainer: none\n"
                   + "".join(f"{key}: {value}\n" for key, value in fields.items())
                   + "Description: none\n")
        contents = dict.fromkeys(files, name) | {"DEBIAN/control": control}
        for path, text in (contents | ({"DEBIAN/postinst": script} if script else {})).items():
            (tree / path).parent.mkdir(parents=True, exist_ok=True)
            (tree / path).write_text(text)
        for path, target in (links or {}).items():
            (tree / path).symlink_to(target)
        with Workspace() as workspace:
            workspace.run([tool("dpkg-deb"), "--nocheck", "-Zgzip", "--build", tree, archive])
        self.entries[suite] = (self.entries.get(suite, "") + control + f"Filename: {archive.name}\n"
                               + "SHA256: {}\nSize: {}\n\n".format(*digest_and_size(archive)))
        index = self.folder / f"dists/{suite}/main/binary-i386/Packages"
        index.parent.mkdir(parents=True, exist_ok=True)
        index.write_text(self.entries[suite])
        (index.parents[2] / "Release").write_text(
            f"Origin: {self.origin}\nLabel: {self.origin}\nCodename: {suite}\nComponents: main\n"
            "Architectures: i386\nDate: Sat, 01 Jan 2000 00:00:00 UTC\nSHA256:\n"
            " {} {} main/binary-i386/Packages\n".format(*digest_and_size(index)))
        return archive


def digest_and_size(path: Path) -> tuple[str, int]:
    return hashlib.sha256(path.read_bytes()).hexdigest(), path.stat().st_size


@pytest.fixture
def mirror(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Mirror:
    etc = tmp_path / "etc"
    for folder in ("apt.conf.d", "sources.list.d", "preferences.d"):
        (etc / folder).mkdir(parents=True)
    (etc / "sources.list").write_text(f"deb copy:{tmp_path}/mirror current main\n")
    (etc / "config").write_text(f'Dir::Etc "{etc}"; APT::Get::AllowUnauthenticated "true";\n'
                                'Acquire::AllowInsecureRepositories "true";\n')
    monkeypatch.setenv("APT_CONFIG", str(etc / "config"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "my cache"))
    return Mirror(tmp_path / "mirror")


def names_in(folder: Path) -> set[str]:
    return set(os.listdir(folder))


def test_recommendations_are_taken_as_apt_takes_them(mirror, capfd):
    mirror.add("app", "opt/app", Depends="libtinfo6",
               Recommends="absent, absent | second, virtual, broken, old (>= 2:0), rival")
    mirror.add("provider", "opt/provider", Provides="virtual")
    mirror.add("broken", "opt/broken", Depends="absent")
    mirror.add("rival", "opt/rival", Conflicts="app")
    for name in ("second", "old", "libtinfo6", "ncurses-base"):
        mirror.add(name, f"opt/{name}")
    tree = packages.runnable_package("app")
    assert names_in(tree / "opt") == {"app", "second", "provider", "libtinfo6", "ncurses-base"}
    output, progress = capfd.readouterr()
    assert output == "" and "leaving out absent," in progress and " 5/5 " in progress


def test_packages_share_downloads(mirror):
    common = mirror.add("common", "opt/common")
    mirror.add("one", "opt/one", Depends="common")
    mirror.add("two", "opt/two", Depends="common")
    packages.runnable_package("one")
    common.unlink()
    assert names_in(packages.runnable_package("two") / "opt") == {"two", "common"}


def test_a_damaged_download_is_not_kept(mirror):
    archive = mirror.add("app", "opt/app")
    whole = archive.read_bytes()
    archive.write_bytes(whole[:-1] + b"?")
    with pytest.raises(Unavailable, match=r"Failed to fetch \S*app\.deb"):
        packages.runnable_package("app")
    archive.write_bytes(whole)
    assert names_in(packages.runnable_package("app") / "opt") == {"app"}


def test_an_unknown_name_is_no_pattern(mirror):
    mirror.add("app", "opt/app")
    with pytest.raises(Unavailable, match=r"no i386 package named a\.p"):
        packages.runnable_package("a.p")


def test_usual_names_and_old_paths_are_linked(mirror):
    mirror.add("gcc", "usr/bin/gcc", "usr/bin/bash", "usr/lib/i386-linux-gnu/ld-linux.so.2",
               links={"bin": "usr/bin", "usr/lib/ld-linux.so.2": "i386-linux-gnu/ld-linux.so.2"},
               script="update-alternatives --install /usr/bin/cc cc /bin/gcc 20")
    tree = packages.runnable_package("gcc")
    assert os.readlink(tree / "usr/bin/cc") == "/usr/bin/gcc"
    assert not (tree / "bin").is_symlink() and names_in(tree / "bin") == {"bash"}
    assert names_in(tree / "lib") == {"ld-linux.so.2", "i386-linux-gnu"}


def test_alternatives_follow_priorities_variables_and_the_guests_links(tmp_path):
    (tmp_path / "bin").mkdir()
    for name in ("low", "high", "helper"):
        (tmp_path / "bin" / name).touch()
    (tmp_path / "outside").symlink_to("/bin")
    alternatives.install(tmp_path, ["""
        best=/bin/high  # it's the better one
        for name in vi view; do
            update-alternatives --quiet --install "/bin/$name" $name ${best} 30 \\
                --slave /outside/$name-help $name-help /bin/helper --slave /bin/page page /man/page
        done
        # update-alternatives --install /bin/comment comment /bin/low 1
        update-alternatives --install /bin/$unknown unknown /bin/low 1
        """, """
        update-alternatives --install /bin/vi vi /bin/low 10
        update-alternatives --install /bin/view view /outside/sh 99
        """])
    links = {path.name: os.readlink(path) for path in tmp_path.glob("bin/*") if path.is_symlink()}
    assert links == {"vi": "/bin/high", "view": "/bin/high",
                     "vi-help": "/bin/helper", "view-help": "/bin/helper"}


def add_linux(mirror: Mirror, suite: str) -> None:
    mirror.add("busybox-static", "bin/busybox")
    mirror.add("linux-image-686", suite=suite, Depends="linux-image-6 (= 1:1.0+x)")
    mirror.add("linux-image-6", "boot/vmlinuz-6", "lib/modules/6/ext4.ko", suite=suite)


@pytest.mark.parametrize("suite", ["current", "bookworm"])
def test_linux_comes_from_the_hosts_suite_or_else_from_bookworm(mirror, suite):
    add_linux(mirror, suite)
    assert (linux.kernel_tree() / "vmlinuz").read_text() == "linux-image-6"


def test_a_mirror_without_bookworm_is_named(mirror):
    add_linux(mirror, "other")
    with pytest.raises(Unavailable, match="did not supply the bookworm suite"):
        linux.kernel_tree()


def test_tests_that_need_linux_are_skipped_on_ubuntu(mirror):
    mirror.origin = "Ubuntu"
    add_linux(mirror, "bookworm")
    done = call(sys.executable, "-m", "pytest", "-c", "tests/pytest.ini",
                "tests/host/test_run_guest.py::test_linux_boots_the_same_image", cwd=SOURCE)
    assert done.returncode == 0, done.stdout
    assert "1 skipped: there is no i386 Linux here" in done.stdout
    assert done.stdout.endswith("\n0 passed, 0 failed\n")


@pytest.mark.slow
@pytest.mark.parametrize("package, command, output", [
    ("ncurses-bin", "/usr/bin/tput -T xterm colors", "8\n"),
    ("lua5.4", "lua -e 'print(6 * 7)'", "42\n"),
    ("bash", "printf '#!/bin/bash\\necho ${BASH##*/}' >s; chmod +x s; ./s", "bash\n"),
    ("gcc", "echo 'int main() { return 42; }' >a.c; cc a.c; ./a.out; echo $?", "42\n"),
], ids=["terminfo", "lua", "bash", "cc"])
def test_real_packages(quire, package, command, output):
    assert quire(command, packages=[package], mem="64M", timeout=300).text == output
