"""The host's end of the guest's console: what goes in, how it is encoded, and where output goes.

A serial line has no end of file, so a stream escapes: FF FF is the byte FF, and FF 00 is the end.
A terminal needs none of that, since Ctrl-D does the job.
"""
import contextlib
import os
import select
import termios
import tty
from collections.abc import Iterator

CHUNK = 1 << 16
END_OF_INPUT = b"\xff\x00"
CTRL_A = 0x01


class Console:
    """A stream. With no source, the caller gives the input; with no sink, the output is kept."""

    def __init__(self, source: int | None = None, sink: int | None = None) -> None:
        self.source = source
        self.sink = sink
        self.input = bytearray()   # encoded, and not yet taken by the guest
        self.output = bytearray()  # not yet written to the sink
        self.quit_requested = False

    def kernel_options(self) -> list[str]:
        return ["console=stream"]

    def send(self, data: bytes) -> None:
        self.input += data.replace(b"\xff", b"\xff\xff")

    def end_input(self) -> None:
        self.input += END_OF_INPUT

    def wants_input(self) -> bool:
        return len(self.input) < CHUNK

    def wants_output(self) -> bool:
        return self.sink is None or len(self.output) < CHUNK

    def read_source(self) -> None:
        assert self.source is not None
        try:
            data = os.read(self.source, CHUNK)
        except BlockingIOError:
            return
        except OSError:
            data = b""  # nohup's unreadable input, say, or a terminal that has gone
        if data:
            self.send(data)
        else:
            self.source = None
            self.end_input()

    def write_sink(self) -> None:
        """Writes no more than a pipe that is ready takes without blocking."""
        assert self.sink is not None
        del self.output[:os.write(self.sink, self.output[:select.PIPE_BUF])]

    def flush(self) -> None:
        while self.sink is not None and self.output:
            select.select([], [self.sink], [])
            self.write_sink()


class Terminal(Console):
    """Keys go through as they are, except Ctrl-A x (quit) and Ctrl-A Ctrl-A (one Ctrl-A)."""

    def __init__(self, source: int | None = None, sink: int | None = None) -> None:
        super().__init__(source, sink)
        self._escaped = False

    def kernel_options(self) -> list[str]:
        columns, rows = (0, 0) if self.sink is None else os.get_terminal_size(self.sink)
        return ["console=terminal", f"rows={rows or 24}", f"columns={columns or 80}"]

    def send(self, data: bytes) -> None:
        for key in data:
            escaped, self._escaped = self._escaped, key == CTRL_A and not self._escaped
            if escaped and key in b"xX":
                self.quit_requested = True
            elif escaped and key != CTRL_A:
                self.input += bytes([CTRL_A, key])
            elif not self._escaped:
                self.input.append(key)

    def end_input(self) -> None:
        self.quit_requested = True

    def wants_input(self) -> bool:
        return True  # The escape must work even when the guest has stopped reading.


@contextlib.contextmanager
def raw_mode(terminal: int) -> Iterator[None]:
    saved = termios.tcgetattr(terminal)
    try:
        tty.setraw(terminal, termios.TCSANOW)
        yield
    finally:
        with contextlib.suppress(termios.error):  # The terminal may have hung up.
            termios.tcsetattr(terminal, termios.TCSANOW, saved)


def in_background(terminal: int) -> bool:
    """A background job is stopped if it reads its terminal or changes its mode."""
    try:
        return os.tcgetpgrp(terminal) != os.getpgrp()
    except OSError:
        return False


def host_console() -> Console:
    """The console on this process's standard input and output."""
    if in_background(0):
        console = Console(sink=1)
        console.end_input()
        return console
    return Terminal(0, 1) if os.isatty(0) and os.isatty(1) else Console(0, 1)
