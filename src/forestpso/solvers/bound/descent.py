"""Minimising a smooth convex function of variables that lie between 0 and their upper limits.

SciPy's L-BFGS-B spends several times as long on its own step as on our function, at tens of
thousands of variables. This projected L-BFGS needs a few vector products.
"""

from collections import deque
from collections.abc import Callable

import numpy as np

from forestpso.model.forest import Array

MEMORY = 6
SUFFICIENT_DECREASE = 1e-4
MOST_HALVINGS = 25


def dot(first: Array, second: Array) -> float:
    """BLAS would round this differently on another number of cores."""
    return float((first * second).sum())


def _direction(
    gradient: Array, memory: deque[tuple[Array, Array, float]], free: Array, first_step: float
) -> Array:
    direction, weights = gradient.astype(np.float32) * free, []
    for step, change, curvature in reversed(memory):
        weights.append(dot(step, direction) / curvature)
        direction -= np.float32(weights[-1]) * change
    direction *= memory[-1][2] / dot(memory[-1][1], memory[-1][1]) if memory else first_step
    for (step, change, curvature), weight in zip(memory, reversed(weights), strict=True):
        direction += np.float32(weight - dot(change, direction) / curvature) * step
    return -direction * free


def descend(
    function: Callable[[Array], tuple[float, Array]],
    point: Array,
    upper: Array,
    first_step: float,
    goes_on: Callable[[], bool],
) -> Array:
    """`function` gives a value and its gradient; `first_step` is for a step along the gradient."""
    memory: deque[tuple[Array, Array, float]] = deque(maxlen=MEMORY)
    value, gradient = function(point)
    while goes_on():
        free = ~(((point <= 0) & (gradient > 0)) | ((point >= upper) & (gradient < 0)))
        direction = _direction(gradient, memory, free, first_step)
        for _ in range(MOST_HALVINGS):
            tried = np.clip(point + direction, 0, upper)
            new_value, new_gradient = function(tried)
            if new_value < value + SUFFICIENT_DECREASE * min(dot(gradient, tried - point), 0):
                break
            direction *= 0.4
        else:
            if not memory:
                break
            memory.clear()
            continue
        step = (tried - point).astype(np.float32)
        change = (new_gradient - gradient).astype(np.float32) * free
        if (curvature := dot(step, change)) > 0:
            memory.append((step, change, curvature))
        point, value, gradient = tried, new_value, new_gradient
    return point
