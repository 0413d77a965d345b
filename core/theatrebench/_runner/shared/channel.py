"""Starting a helper process, and exchanging JSON messages with it."""

import json
import os
import select
import socket
import struct
import subprocess
import sys
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from typing import Any

from theatrebench._input.errors import InputError
from theatrebench._plugins.discovery import base_path

_LENGTH = struct.Struct("!Q")
_THREAD_VARIABLES = (
    "BLIS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OMP_THREAD_LIMIT",
    "OPENBLAS_NUM_THREADS",
    "RAYON_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_BOOTSTRAP = (
    "import sys; module, descriptor, *sys.path[:] = sys.argv[1:]; del sys.argv[1:]; "
    # Collecting during these imports, and again at exit, would add a third to the start-up.
    "import gc, importlib; gc.disable(); main = importlib.import_module(module).main; "
    "gc.freeze(); gc.enable(); main(int(descriptor))"
)


class Closed(Exception):
    """The process at the other end is gone."""


class Channel:
    def __init__(self, connection: socket.socket) -> None:
        self._socket = connection
        self._socket.setblocking(True)
        self._socket.set_inheritable(False)
        self.descriptors: list[int] = []

    @classmethod
    def inherited(cls, descriptor: int) -> "Channel":
        return cls(socket.socket(fileno=descriptor))

    def fileno(self) -> int:
        return self._socket.fileno()

    def close(self) -> None:
        self._socket.close()

    def send(self, message: Any, descriptors: Sequence[int] = ()) -> None:
        body = json.dumps(message).encode()
        header = _LENGTH.pack(len(body))
        try:
            if descriptors:
                socket.send_fds(self._socket, [header], descriptors)
                header = b""
            self._socket.sendall(header + body)
        except OSError:
            raise Closed from None

    def receive(self) -> Any:
        """The next message. File descriptors sent with it are left in `descriptors`."""
        try:
            header, self.descriptors, _, _ = socket.recv_fds(self._socket, _LENGTH.size, 4)
            (length,) = _LENGTH.unpack(header + self._read(_LENGTH.size - len(header)))
            return json.loads(self._read(length))
        except OSError:
            raise Closed from None

    def _read(self, length: int) -> bytes:
        chunks = []
        while length:
            chunks.append(self._socket.recv(min(length, 2**18)))
            if not chunks[-1]:
                raise Closed
            length -= len(chunks[-1])
        return b"".join(chunks)


def require_posix() -> None:
    if sys.platform == "win32" or not find_spec("fcntl"):
        raise InputError(
            "running methods needs Linux or macOS; on Windows, install Theatrebench inside WSL"
        )


def readable(sources: Sequence[Any], seconds: float | None = None) -> list[Any]:
    """As `select`, which fails on descriptors from 1,024 up."""
    poll = select.poll()
    by_descriptor = {s if isinstance(s, int) else s.fileno(): s for s in sources}
    for descriptor in by_descriptor:
        poll.register(descriptor, select.POLLIN)
    ready = poll.poll(None if seconds is None else 1000 * max(0.0, seconds))
    return [by_descriptor[descriptor] for descriptor, _ in ready]


def spawn(
    module: str, threads: int, output: int, environment: Mapping[str, str] | None = None
) -> tuple[subprocess.Popen[bytes], Channel]:
    """Call `main` of a module in a new interpreter, out of reach of the terminal's signals."""
    require_posix()
    ours, theirs = socket.socketpair()
    with theirs:
        process = subprocess.Popen(
            [sys.executable, "-Pc", _BOOTSTRAP, module, str(theirs.fileno()), *base_path()],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            pass_fds=[theirs.fileno()],
            start_new_session=True,
            env={
                **os.environ,
                **dict.fromkeys(_THREAD_VARIABLES, str(threads)),
                "PYTHONHASHSEED": "0",
                "PYTHONUNBUFFERED": "1",
                "PYTHONIOENCODING": "utf-8:backslashreplace",
                "OBJC_DISABLE_INITIALIZE_FORK_SAFETY": "YES",
                **(environment or {}),
            },
        )
    return process, Channel(ours)
