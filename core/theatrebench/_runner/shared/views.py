"""Showing a child one step at a time.

A view goes into a file without a name, and a short line on a pipe announces it. So the supervisor
never waits for a child that does not read.
"""

import json
import os
import tempfile
from typing import Self

from theatrebench._runs.steps import Shown

# A step, with the seconds that the run has used so far. None says that there are no more.
Turn = tuple[Shown, float] | None


class ViewSender:
    def __enter__(self) -> Self:
        self._file = tempfile.TemporaryFile()
        self._reading, self._writing = os.pipe()
        self.descriptors = [self._reading, self._file.fileno()]
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()
        os.close(self._reading)
        os.close(self._writing)

    def send(self, shown: Shown | None, used: float) -> None:
        header = None
        if shown:
            self._file.seek(0)
            size = self._file.write(shown.text.encode())
            self._file.flush()
            header = [shown.module, shown.name, shown.left, size, used]
        os.write(self._writing, json.dumps(header).encode())


def receive_view(pipe: int, file: int) -> Turn:
    header = json.loads(os.read(pipe, 4096) or "null")
    if header is None:
        return None
    module, name, left, size, used = header
    return Shown(module, name, left, os.pread(file, size, 0).decode()), used
