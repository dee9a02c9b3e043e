"""A line of progress, for work that takes more than a moment."""

import sys
import time

# Work that is over sooner than this shows nothing.
_QUIET_SECONDS = 1.0
# Nobody can read a line that changes more often than this.
_REDRAW_SECONDS = 0.2


class Progress:
    """A function to call with what is done and what is planned. Leaving its `with` block wipes the line."""

    def __init__(self, is_shown: bool) -> None:
        self._is_shown = is_shown
        self._due = time.monotonic() + _QUIET_SECONDS
        self._width = 0
        """The length of the text that is on the screen."""

    def __call__(self, done: int, planned: int) -> None:
        if not self._is_shown or time.monotonic() < self._due:
            return
        self._due = time.monotonic() + _REDRAW_SECONDS
        if planned:
            self._draw(f"{done:,} of {planned:,} ({done / planned:.0%})")
        else:
            # A single detection cannot know how many rounds it will take, and plans 0.
            self._draw(f"round {done:,}")

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._width:
            print(f"\r{' ' * self._width}", end="\r", file=sys.stderr, flush=True)
            self._width = 0

    def _draw(self, text: str) -> None:
        # The padding covers the end of a longer line.
        print(f"\r{text.ljust(self._width)}", end="", file=sys.stderr, flush=True)
        self._width = len(text)
