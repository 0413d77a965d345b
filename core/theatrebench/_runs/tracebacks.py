"""A run's traceback has no source for a notebook's cells, which only the caller knows."""

import linecache
import re

_BARE_FRAME = re.compile(r'^  File "(.+)", line (\d+), in .*\n(?!    )', re.MULTILINE)


def with_source(traceback: str) -> str:
    def completed(frame: re.Match[str]) -> str:
        line = linecache.getline(frame[1], int(frame[2])).strip()
        return frame[0] + (f"    {line}\n" if line else "")

    return _BARE_FRAME.sub(completed, traceback)
