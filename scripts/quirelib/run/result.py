"""How a run ended."""
import enum
from dataclasses import dataclass, field

from ..errors import STATUS_ERROR


class Ending(enum.Enum):
    EXIT = enum.auto()     # init exited
    REFUSED = enum.auto()  # the kernel would not start
    PANIC = enum.auto()
    TRIPLE_FAULT = enum.auto()
    TIMEOUT = enum.auto()
    QEMU_FAILED = enum.auto()
    STOPPED = enum.auto()  # by the user, or by a test


FAILURE_STATUS = {
    Ending.REFUSED: STATUS_ERROR,
    Ending.QEMU_FAILED: STATUS_ERROR,
    Ending.TIMEOUT: 124,
    Ending.PANIC: 125,
    Ending.TRIPLE_FAULT: 125,
    Ending.STOPPED: 130,
}


@dataclass
class Result:
    ending: Ending
    status: int    # what `quire run` exits with
    output: bytes  # the console's, unless it went to a sink
    log: str = field(repr=False)
    notices: list[str]  # from the kernel, for the user
    errors: list[str]   # why the run failed, and any --get that did

    @property
    def text(self) -> str:
        return self.output.decode(errors="replace")

    @property
    def crashed(self) -> bool:
        """Whether the explanation is to be found in the kernel's log."""
        return self.ending in (Ending.PANIC, Ending.TRIPLE_FAULT, Ending.TIMEOUT)
