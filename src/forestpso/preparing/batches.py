"""Working through many polygons a batch at a time, which bounds the memory and uses the cores."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from forestpso.model.forest import Array

BATCH, MOST_THREADS = 1_000, 8
Found = TypeVar("Found")


def in_batches(work: Callable[[Array], Found], count: int) -> list[Found]:
    """`work` is given the numbers of each batch. There is always one, though it may be empty."""
    batches = np.array_split(np.arange(count), count // BATCH + 1)
    if len(batches) == 1:
        return [work(batches[0])]
    with ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_THREADS)) as pool:
        return list(pool.map(work, batches))  # shapely and pyproj release the GIL
