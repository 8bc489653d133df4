"""Dynamic time warping, with no band and no limit on the slope."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ...formats.recording import Samples


@njit(cache=True)
def warp(
    query: Samples, reference: Samples, toll: float
) -> tuple[NDArray[np.int64], NDArray[np.int64], float]:
    """Return the first and last query sample matched to each reference sample, and the cost.

    Both are samples by features. The cost is the sum of squared differences along the path, and
    `toll` for each step that is not diagonal. Ties go diagonally.
    """
    rows, columns = len(query), len(reference)
    cost = np.empty((rows + 1, columns + 1))
    for row in range(rows + 1):
        cost[row, 0] = np.inf
    for column in range(columns + 1):
        cost[0, column] = np.inf
    cost[0, 0] = 0.0
    for row in range(rows):
        for column in range(columns):
            cheapest = min(
                cost[row, column], min(cost[row, column + 1], cost[row + 1, column]) + toll
            )
            for feature in range(query.shape[1]):
                cheapest += (query[row, feature] - reference[column, feature]) ** 2
            cost[row + 1, column + 1] = cheapest
    first, last = np.zeros(columns, np.int64), np.zeros(columns, np.int64)
    row, column = rows - 1, columns - 1
    while row >= 0 and column >= 0:
        first[column] = row
        last[column] = max(last[column], row)
        diagonal = cost[row, column]
        up, left = cost[row, column + 1] + toll, cost[row + 1, column] + toll
        if diagonal <= up and diagonal <= left:
            row, column = row - 1, column - 1
        elif up <= left:
            row -= 1
        else:
            column -= 1
    return first, last, cost[rows, columns]
