"""A line of progress, for work that takes more than a moment."""

import sys
import time

_QUIET_SECONDS = 1.0
_REDRAW_SECONDS = 0.2


class Progress:
    """Is called with what is done and what is planned. A single run plans 0 rounds, since it cannot know."""

    def __init__(self, is_shown: bool) -> None:
        self._due = time.monotonic() + _QUIET_SECONDS if is_shown else float("inf")
        self._drawn = 0

    def __call__(self, done: int, planned: int) -> None:
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + _REDRAW_SECONDS
            self._draw(f"{done:,} of {planned:,} ({done / planned:.0%})" if planned else f"round {done:,}")

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._drawn:
            self._draw("")

    def _draw(self, text: str) -> None:
        print(f"\r{text:{self._drawn}}", end="" if text else "\r", file=sys.stderr, flush=True)
        self._drawn = len(text)
