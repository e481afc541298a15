"""Standard output when its reader has left, as `head` does."""

import io
import os
import sys


def discard_output() -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


class Regardless(io.StringIO):
    """Standard output for a command that still has a file to save or a verdict to give."""

    def write(self, text: str) -> int:
        try:
            sys.stdout.write(text)
            sys.stdout.flush()
        except BrokenPipeError:
            discard_output()
        return len(text)
