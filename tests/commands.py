"""Runs the host's commands as a user would: scripts/quire, make, and either on a terminal."""
import contextlib
import fcntl
import os
import pty
import re
import select
import subprocess
import termios

from harness import KERNEL, scaled
from quirelib.paths import SOURCE, tool

QUIRE = SOURCE / "scripts/quire"
RUN = [QUIRE, "run", f"--kernel={KERNEL}", "--set=check=1"]
PAGES_PER_MIB = 256

# What an outer `make test` would otherwise pass on to a make that a test starts.
MAKE_VARIABLES = ("MAKEFLAGS", "MAKELEVEL", "MFLAGS", "BUILD", "QUIRE_BUILD", "CMD", "T", "MEM",
                  "SWAP", "CPUS", "POLICY", "PREFIX", "DESTDIR", "OPT", "QUIRE_OPT", "V",
                  "GDB_SCRIPT", "SEED", "MINUTES")


def plain_environment(**extra):
    kept = {name: value for name, value in os.environ.items() if name not in MAKE_VARIABLES}
    return kept | {name: str(value) for name, value in extra.items()}


def call(*argv, stdin="", timeout=120, **options):
    return subprocess.run(list(map(str, argv)), input=stdin, capture_output=True, text=True,
                          errors="replace", timeout=scaled(timeout), **options)


def succeed(*argv, **options):
    """The output of a command that must work."""
    done = call(*argv, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def make_disk(path, size="8M", *options):
    succeed(tool("mke2fs"), "-q", "-t", "ext2", *options, path, size)
    return path


def assert_sound(disk):
    """e2fsck can ask to fix a summary count and still exit with 0."""
    report = succeed(tool("e2fsck"), "-fn", disk)
    assert "? no" not in report, report


def read_until(descriptor, text, timeout=60):
    """Reads no further than the end of the text."""
    seen = b""
    while not seen.endswith(text):
        assert select.select([descriptor], [], [], scaled(timeout))[0], f"no {text} in {seen}"
        byte = os.read(descriptor, 1)
        assert byte, f"no {text} in {seen}"
        seen += byte
    return seen


@contextlib.contextmanager
def started(*argv, **options):
    with subprocess.Popen(list(map(str, argv)), **options) as process:
        try:
            yield process
        finally:
            process.kill()


class OnTerminal:
    """A command in the foreground of a new terminal of 31 rows and 101 columns."""

    def __init__(self, *argv, **options):
        self.keyboard, self.terminal = pty.openpty()
        termios.tcsetwinsize(self.terminal, (31, 101))
        self.first_mode = termios.tcgetattr(self.terminal)
        self.process = subprocess.Popen(
            list(map(str, argv)), stdin=self.terminal, stdout=self.terminal, stderr=self.terminal,
            start_new_session=True, preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
            **options)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self.keyboard)
        os.close(self.terminal)

    def type(self, keys):
        os.write(self.keyboard, keys)

    def expect(self, text):
        return read_until(self.keyboard, text)

    def status(self):
        """Waits for the end, which must leave the terminal as it was found."""
        status = self.process.wait(scaled(60))
        assert termios.tcgetattr(self.terminal) == self.first_mode
        return status


def figure(pattern, text):
    found = re.search(pattern, text, re.MULTILINE)
    assert found, f"no '{pattern}' in:\n{text}"
    return int(found[1])


def output_of(result):
    assert result.status == 0, result.text
    return result.text
