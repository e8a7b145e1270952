"""Array types, and constructors that fix dtype and layout so that kernels compile once."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def floats(values: ArrayLike | Sequence[float | None]) -> Floats:
    """None becomes NaN."""
    return np.array(values, dtype=np.float64, order="C")


def ints(values: ArrayLike) -> Ints:
    return np.array(values, dtype=np.int64, order="C")
