"""Puts many commands in one boot, and reads what they print."""
import json
import re
from pathlib import Path

import pytest

from commands import QUIRE, succeed
from quirelib.paths import SOURCE, tool

GUEST_SOURCES = Path(__file__).parent / "guest"
SEPARATOR = "--- status"


def policies_needing(*needs):
    sources = [path.read_text() for path in (SOURCE / "mm/policy").glob("*.c")]
    return sorted(name for source in sources for name in re.findall(r'\.name = "(.*)"', source)
                  if re.search(r"\.needs = NEEDS_(\w+)", source)[1].lower() in needs)


SYSTEM_POLICIES = policies_needing("bits")
EXACT_POLICIES = policies_needing("references")
POLICIES = policies_needing("bits", "references", "future")


class Batch:
    """Runs a dict of shell commands in order, in one shell. batch[key] is a command's output."""

    def __init__(self, quire, commands, **options):
        script = "".join(f"{{ {command}\n}} </dev/null; echo {SEPARATOR} $?\n"
                         for command in commands.values())
        self.result = quire("cat >/tmp/batch; . /tmp/batch", stdin=script, **options)
        ended = re.findall(rf"(.*?){SEPARATOR} (\d+)\n", self.result.text, re.DOTALL)
        self._ended = dict(zip(commands, ended))

    def _end_of(self, key):
        assert key in self._ended, f"{self.result.errors}\n{self.result.text[-2000:]}"
        text, status = self._ended[key]
        return text, int(status)

    def __getitem__(self, key):
        text, status = self._end_of(key)
        assert status == 0, f"{key}: {text}"
        return text

    def failure(self, key, expected_status):
        text, status = self._end_of(key)
        assert status == expected_status, f"{key}: {text}"
        return text


def shared_boot(name):
    """Marks for a file of tests. On two workers, its fixtures would each boot twice."""
    return [pytest.mark.quire_only, pytest.mark.xdist_group(name)]


def counting(command):
    """A command whose output `counted` can read."""
    return f"cat /proc/vmstat >/dev/shm/before && {command} && cat /dev/shm/before /proc/vmstat"


def counted(text):
    """How far each counter of /proc/vmstat rose."""
    lines = re.findall(r"^(\w+) (\d+)$", text, re.MULTILINE)
    before, after = dict(reversed(lines)), dict(lines)  # A dict keeps a name's last value.
    return {name: int(after[name]) - int(before[name]) for name in after}


def simulate(*arguments):
    return json.loads(succeed(QUIRE, "sim", "--json", *arguments))


def read_file(disk, path):
    """A file of an image, as the host's tools see it."""
    copy = disk.with_name("dumped")
    copy.unlink(missing_ok=True)
    succeed(tool("debugfs"), "-R", f"dump {path} {copy}", disk)
    return copy.read_bytes()
