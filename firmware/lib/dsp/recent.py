"""The latest few values of a measurement, in an array that `recent` makes and `push` fills.

Read it at the slots below. Setting COUNT to 0 empties it.
"""

from array import array

import micropython
from micropython import const

from ..samples import words

_MOST = const(0)
COUNT = const(1)
MEDIAN = const(2)  # the lower of the two middle values, if there are two
SPREAD = const(3)  # the largest less the smallest
NEWEST = const(4)  # the older values follow, and after them all the values in rising order


def recent(most: int) -> "array[int]":
    """Return room for the latest `most` values."""
    values = words(NEWEST + 2 * most)
    values[_MOST] = most
    return values


@micropython.viper
def push(values: ptr32, value: int) -> int:
    """Add a value, and return how many there are."""
    count = values[COUNT]
    first = NEWEST + values[_MOST]
    at = first + count  # the place in the rising order that is free
    if count == values[_MOST]:
        at = first
        while values[at] != values[first - 1]:
            at += 1
    else:
        count += 1
    while at > first and values[at - 1] > value:
        values[at] = values[at - 1]
        at -= 1
    while at < first + count - 1 and values[at + 1] < value:
        values[at] = values[at + 1]
        at += 1
    values[at] = value
    for at in range(NEWEST, NEWEST + count):
        older = values[at]
        values[at] = value
        value = older
    values[COUNT] = count
    values[MEDIAN] = values[first + ((count - 1) >> 1)]
    values[SPREAD] = values[first + count - 1] - values[first]
    return count


@micropython.viper
def median_of_largest(values: ptr32, count: int) -> int:
    return values[NEWEST + values[_MOST] + values[COUNT] - 1 - (count >> 1)]


@micropython.viper
def sum_of_latest(values: ptr32, count: int) -> int:
    total = 0
    for at in range(NEWEST, NEWEST + count):
        total += values[at]
    return total


@micropython.viper
def least_of_latest(values: ptr32, count: int) -> int:
    least = values[NEWEST]
    for at in range(NEWEST, NEWEST + count):
        if values[at] < least:
            least = values[at]
    return least


@micropython.viper
def count_between(values: ptr32, low: int, high: int) -> int:
    """Count the values from `low` to `high`, both included."""
    count = 0
    for at in range(NEWEST, NEWEST + values[COUNT]):
        if values[at] >= low and values[at] <= high:
            count += 1
    return count


@micropython.viper
def nearest_gap(values: ptr32, value: int, count: int) -> int:
    """Return how far `value` lies from the nearest of the latest `count`; at most `value`."""
    least = value
    for at in range(NEWEST, NEWEST + count):
        gap = value - values[at] if value > values[at] else values[at] - value
        if gap < least:
            least = gap
    return least


@micropython.viper
def nearest_pair_gap(values: ptr32, value: int) -> int:
    """The same for the newest value and then `value`, against any two in a row."""
    least = value
    last = values[NEWEST]
    for at in range(NEWEST, NEWEST + values[COUNT] - 1):
        gap = value - values[at] if value > values[at] else values[at] - value
        gap += last - values[at + 1] if last > values[at + 1] else values[at + 1] - last
        if gap < least:
            least = gap
    return least
