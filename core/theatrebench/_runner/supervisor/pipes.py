"""Reading from a run's pipes without ever waiting on them."""

import os
from typing import Self

LOG_BYTES = 64 * 2**10


class Pipe:
    def __init__(self) -> None:
        self._reading, self.writing = os.pipe()
        os.set_blocking(self._reading, False)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        # Holding the writing end to the last means that the pipe never polls as closed.
        os.close(self.writing)
        os.close(self._reading)

    def fileno(self) -> int:
        return self._reading

    def read(self) -> bytes:
        try:
            return os.read(self._reading, 2**16)
        except BlockingIOError:
            return b""


class CappedLog:
    """The start and the end of what a process prints."""

    def __init__(self) -> None:
        self._head = b""
        self._tail = b""
        self._total = 0

    def add(self, data: bytes) -> None:
        self._total += len(data)
        room = LOG_BYTES // 2 - len(self._head)
        self._head += data[:room]
        self._tail = (self._tail + data[room:])[-LOG_BYTES // 2 :]

    def text(self) -> str:
        omitted = self._total - len(self._head) - len(self._tail)
        gap = f"\n[{omitted:,} bytes left out]\n".encode() if omitted else b""
        return (self._head + gap + self._tail).decode(errors="replace").replace("\0", "\\x00")
