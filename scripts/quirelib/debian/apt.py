"""Looks up, downloads and unpacks Debian's i386 packages.

apt runs with a state of its own, so it needs no root and adds no architecture to the host. The
caller holds the cache's lock.
"""
import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from ..errors import QuireError, warn
from ..paths import cache_dir, find_tool, tool
from ..workspace import Workspace

# The host's hooks would act on the host's own package cache.
CONFIG = """
#clear APT::Update::Pre-Invoke;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
#clear APT::Architectures;
APT::Architecture "i386";
APT::Architectures { "i386"; };
APT::Install-Recommends "false";
APT::Install-Suggests "false";
APT::Sandbox::User "root";
Acquire::Languages "none";
Debug::NoLocking "true";
Dir::Cache::pkgcache "pkgcache.bin";
Dir::Cache::archives "archives";
"""

DEBIAN_KEYS = Path("/usr/share/keyrings/debian-archive-keyring.gpg")


class Unavailable(QuireError):
    """This host's apt sources cannot supply what was asked for."""


@dataclass(frozen=True)
class Archive:
    """One .deb file. Every tree that needs it shares one download."""

    file_name: str  # NAME_VERSION_ARCHITECTURE.deb
    size: int

    @property
    def package(self) -> str:
        return self.file_name.split("_")[0]

    @property
    def version(self) -> str:
        return unquote(self.file_name.split("_")[1])

    @property
    def path(self) -> Path:
        return cache_dir() / "archives" / self.file_name


class Apt:
    def __init__(self, workspace: Workspace, state_name: str = "apt",
                 sources: str | None = None) -> None:
        """Reads the host's sources, or else those given, in the form of sources.list."""
        if not find_tool("apt-get"):
            raise Unavailable("i386 packages are fetched with apt-get, which this host lacks: "
                              "see 'Other hosts' in docs/hosts.md")
        self._workspace = workspace
        state, scratch = cache_dir() / state_name, workspace.plain_path / state_name
        for folder in (state / "lists", scratch / "archives"):
            (folder / "partial").mkdir(parents=True, exist_ok=True)
        (state / "status").touch()
        (scratch / "apt.conf").write_text(CONFIG)
        settings = {"Dir::State": state, "Dir::State::status": state / "status",
                    "Dir::State::lists": state / "lists", "Dir::Cache": scratch}
        if sources:
            (scratch / "sources.list").write_text(sources)
            (scratch / "none").mkdir()
            settings |= {"Dir::Etc::sourcelist": scratch / "sources.list",
                         "Dir::Etc::sourceparts": scratch / "none",
                         "Dir::Etc::preferences": scratch / "none/preferences",
                         "Dir::Etc::preferencesparts": scratch / "none"}
        self._options = ["-q", "-c", str(scratch / "apt.conf"),
                         *(f"--option={key}={value}" for key, value in settings.items()),
                         *(["--option=APT::Default-Release="] if sources else [])]
        self._update()

    def _run(self, program: str, *arguments: str) -> tuple[str, str]:
        return self._workspace.run([tool(program), *self._options, *arguments])

    def _update(self) -> None:
        warn("reading the list of packages")
        try:
            problems = self._run("apt-get", "update")[1]
        except QuireError as error:
            problems = str(error)  # One broken source need not stop a fetch from another.
        if problems:
            warn(problems.strip())

    def other_release(self, suite: str) -> "Apt | None":
        """A suite on the host's own mirror of Debian, if the host has such a mirror."""
        mirrors = self._run("apt-get", "indextargets", "--format", "$(REPO_URI)",
                            "Origin: Debian", "Label: Debian")[0].split()
        if not mirrors:
            return None
        keys = f"[signed-by={DEBIAN_KEYS}]" if DEBIAN_KEYS.exists() else ""
        return Apt(self._workspace, f"apt-{suite}", f"deb {keys} {mirrors[0]} {suite} main\n")

    def _description(self, name: str) -> str:
        try:
            # apt would take a plain name that it does not know for a regular expression.
            return self._run("apt-cache", "show", "--no-all-versions", f"?exact-name({name})")[0]
        except QuireError:
            return ""

    def has(self, name: str) -> bool:
        return bool(self._description(name))

    def related(self, name: str, relation: str) -> list[str]:
        """The needs in a package's "Depends" or "Recommends", each like "a (>= 1) | b"."""
        description = self._description(name)
        if not description:
            raise Unavailable(f"Debian has no i386 package named {name}")
        line = re.search(rf"^{relation}: (.*)", description, re.MULTILINE)
        return [need.strip() for need in line[1].split(",")] if line else []

    def _plan(self, *arguments: str) -> list[Archive]:
        try:
            output, _ = self._run("apt-get", "--print-uris", "--yes", *arguments)
        except QuireError as error:
            raise Unavailable(str(error)) from None
        return [Archive(name, int(size))
                for name, size in re.findall(r"^'.*' (\S+\.deb) (\d+)", output, re.MULTILINE)]

    def alone(self, name: str) -> list[Archive]:
        return self._plan("download", name)

    def satisfying(self, needs: Sequence[str]) -> list[Archive]:
        """The packages that meet these needs, with all that they depend on."""
        return self._plan("satisfy", *needs)

    def _download(self, archives: Sequence[Archive]) -> None:
        """A file is moved to its place only once apt has checked it."""
        incoming = cache_dir() / "archives/incoming"
        shutil.rmtree(incoming, ignore_errors=True)
        incoming.mkdir(parents=True)
        megabytes = sum(archive.size for archive in archives) / 1e6
        warn(f"downloading {megabytes:.1f} MB")
        child = self._workspace.spawn(
            [tool("apt-get"), *self._options, "download",
             *(f"{archive.package}={archive.version}" for archive in archives)], cwd=incoming,
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        assert child.stdout
        other_lines = []
        with child.stdout:
            for line in map(os.fsdecode, child.stdout):
                # Get:NUMBER MIRROR SUITE ARCHITECTURE PACKAGE ARCHITECTURE VERSION [SIZE]
                if step := re.match(r"Get:(\d+) .* (\S+) \S+ \S+ \[(.*)\]$", line):
                    warn(f"  {step[1]}/{len(archives)} {step[2]} ({step[3]})")
                else:
                    other_lines.append(line)
        if child.wait() != 0:
            raise Unavailable(f"apt-get failed:\n{''.join(other_lines).strip()}")
        for archive in archives:
            (incoming / archive.file_name).rename(archive.path)

    def unpack(self, archives: Sequence[Archive], tree: Path) -> None:
        if missing := [archive for archive in archives if not archive.path.exists()]:
            self._download(missing)
        warn(f"unpacking {len(archives)} package{'s' * (len(archives) != 1)}")
        for archive in archives:
            self._workspace.run([tool("dpkg-deb"), "--extract", archive.path, tree])

    def installation_script(self, archive: Archive) -> str:
        """The text of a downloaded package's postinst, which is empty if it has none."""
        try:
            return self._workspace.run([tool("dpkg-deb"), "--info", archive.path, "postinst"])[0]
        except QuireError:
            return ""
