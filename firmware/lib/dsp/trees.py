"""Turn features into a score, by a sum of small decision trees.

A score is the logarithm of the odds, in points: 0 is even, and each POINTS_PER_NAT multiply the
odds by e. A table is made by `./dev train` and holds, in bytes:

header    the number of features, the number of trees, and the first points as two bytes
scales    a shift and a zero for each feature; its code is ``(value >> shift) + zero``
trees     15 questions, level by level, each a feature and a code that it must exceed to go to the
          right; and then the points of the 16 leaves

Points are stored with half their range added, because viper loads bytes unsigned. A table fits one
block of the Pico's flash, where it is read in place. A larger model has a second table, whose name
ends in _REST, and the two scores add up.
"""

import micropython
from micropython import const

POINTS_PER_NAT = const(32)
DEPTH = const(4)
QUESTIONS = const(15)
TREE_BYTES = const(46)
HEADER_BYTES = const(4)
LEAF_ZERO = const(128)
FIRST_ZERO = const(32768)
MOST_BYTES = const(4096)


@micropython.viper
def score(table: ptr8, features: ptr32) -> int:
    """Return the points that a table gives to the features."""
    points = (table[2] << 8 | table[3]) - FIRST_ZERO
    tree = HEADER_BYTES + 2 * table[0]
    for _ in range(table[1]):
        node = 0
        while node < QUESTIONS:
            feature = table[tree + 2 * node]
            scale = HEADER_BYTES + 2 * feature
            code = (features[feature] >> table[scale]) + table[scale + 1]
            node = 2 * node + (2 if code > table[tree + 2 * node + 1] else 1)
        points += table[tree + QUESTIONS + node] - LEAF_ZERO
        tree += TREE_BYTES
    return points
