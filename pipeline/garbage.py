"""Less garbage collection, in the processes that are our own."""

import gc

ALLOCATIONS = 100_000  # Between collections; Python's own is 700.


def collect_seldom() -> None:
    """Importing the libraries makes a million objects that stay, and a fifth of its time goes on
    looking through them again and again."""
    gc.set_threshold(ALLOCATIONS)
