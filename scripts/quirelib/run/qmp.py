"""A client of the QEMU Machine Protocol: one JSON object a line, over a socket."""
import contextlib
import json
import socket
from typing import Any

from ..errors import QuireError

PATIENCE = 30  # seconds; QEMU answers at once unless it is wedged


class Qmp:
    def __init__(self, connection: socket.socket) -> None:
        connection.settimeout(PATIENCE)
        self._connection = connection
        self._lines = connection.makefile("rb")
        self._sent = 0
        self._shutdown_reason = ""
        self._send("qmp_capabilities", {})  # turns events on; nothing waits for the answer

    def close(self) -> None:
        self._lines.close()

    def _send(self, command: str, arguments: dict[str, Any]) -> None:
        self._sent += 1
        request = {"execute": command, "arguments": arguments, "id": self._sent}
        self._connection.sendall(json.dumps(request).encode() + b"\n")

    def _receive(self) -> dict[str, Any]:
        line = self._lines.readline()
        if not line.endswith(b"\n"):
            raise ConnectionResetError("QEMU has ended")
        message: dict[str, Any] = json.loads(line)
        if message.get("event") == "SHUTDOWN":
            self._shutdown_reason = message["data"]["reason"]
        return message

    def execute(self, command: str, **arguments: Any) -> Any:
        self._send(command, arguments)
        while (reply := self._receive()).get("id") != self._sent:
            pass
        if "error" in reply:
            raise QuireError(f"QEMU refused {command}: {reply['error']['desc']}")
        return reply["return"]

    def shutdown_reason(self) -> str:
        """Once QEMU has ended: why, if it said. "guest-reset", "host-signal" and so on."""
        with contextlib.suppress(OSError):
            while True:
                self._receive()
        return self._shutdown_reason
