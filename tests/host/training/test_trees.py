from array import array

import numpy as np
import pytest
from ambeat.training.trees import Design, Rows, fit, in_blocks
from ambeat_core.dsp.trees import MOST_BYTES, POINTS_PER_NAT, score


@pytest.fixture(scope="module")
def rows():
    """Features of very different ranges, one of them signed and one with wild values."""
    random = np.random.default_rng(0)
    plain = random.normal(0, 1, (6000, 4))
    features = np.rint(plain * [20, 3000, 2, 50] + [100, 9000, 0, -20]).astype(np.int32)
    features[::97, 0] *= 1000
    odds = plain[:, 0] * plain[:, 3] + 2 * plain[:, 1] - np.abs(plain[:, 2])
    return Rows(features, odds + random.logistic(0, 0.3, 6000) > 0, random.uniform(0.5, 2, 6000))


def integer_points(table, features):
    return np.array([score(table, array("i", row)) for row in features])


def test_the_integer_model_follows_the_float_one(rows):
    fitted = fit(rows, Design(trees=60, learning_rate=0.3, miss_cost=2))
    points = integer_points(fitted.table(), rows.features)
    errors = points - fitted.points(rows.features)
    assert np.abs(errors).max() < POINTS_PER_NAT / 3  # rounding 60 leaves gives 2 points RMS
    assert np.mean((points > 0) == rows.truths) > 0.85


def test_a_large_model_is_cut_into_two_tables_whose_scores_add_up(rows):
    table = fit(rows, Design(trees=100, learning_rate=0.3)).table()
    parts = in_blocks("V", table)
    assert list(parts) == ["V", "V_REST"]
    assert max(map(len, parts.values())) <= MOST_BYTES < len(table)
    added = sum(integer_points(part, rows.features) for part in parts.values())
    assert np.array_equal(added, integer_points(table, rows.features))


def test_the_same_rows_give_the_same_bytes(rows):
    design = Design(trees=10, learning_rate=0.3)
    assert fit(rows, design).table() == fit(rows, design).table()


def test_trends_and_unused_features_hold_in_the_table(rows):
    table = fit(rows, Design(30, 0.3, trends={0: 1}, unused=[1])).table()
    points = integer_points(table, rows.features)
    assert np.all(integer_points(table, rows.features + [15, 0, 0, 0]) >= points)
    assert np.all(integer_points(table, rows.features + [0, 5000, 0, 0]) == points)
