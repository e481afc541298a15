"""A progress bar on standard error."""

import sys
from typing import Any

from tqdm import tqdm


def progress_bar(total: int, label: str, *, done: int = 0, slow: bool = False) -> Any:
    """On a terminal it shows at once for `slow` work. In a log it appears late and seldom."""
    terminal = sys.stderr.isatty()
    return tqdm(
        total=total,
        initial=done,
        desc=label,
        bar_format="{desc} {percentage:3.0f}%|{bar:30}| {elapsed}, {remaining} left",
        delay=(0 if slow else 1) if terminal else 2,
        mininterval=0.1 if terminal else 2,
        miniters=0,
        leave=not terminal,
    )
