"""Large arrays on huge pages, where a random read seldom has to look its page up.

On Linux, NumPy asks for them for arrays of 4 MiB or more, but does not align an array to them.
"""

import numpy as np

from sampler.kernels.arrays import Int32s

_PAGE_BYTES = 1 << 21


def padding_bytes(size: int) -> int:
    """Return what `on_huge_pages` adds to an array with this many entries."""
    return 2 * _PAGE_BYTES if 4 * size >= _PAGE_BYTES // 2 else 0


def on_huge_pages(size: int) -> Int32s:
    """Return an empty array that starts at a huge page."""
    padded = np.empty(size + padding_bytes(size) // 4, np.int32)
    start = -padded.ctypes.data % _PAGE_BYTES // 4 if len(padded) > size else 0
    return padded[start : start + size]
