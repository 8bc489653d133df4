"""The running measurements equal those of a plain list."""

from ambeat_core.dsp import recent
from hypothesis import given, settings, strategies


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    most=strategies.integers(1, 16),
    values=strategies.lists(strategies.integers(-9, 30), min_size=1, max_size=40),
    probe=strategies.integers(1, 30),
)
def test_every_summary_follows_the_latest_values(most, values, probe):
    kept = recent.recent(most)
    for count, value in enumerate(values, 1):
        latest = values[:count][-most:][::-1]
        ranked, few = sorted(latest), (len(latest) + 1) // 2
        assert recent.push(kept, value) == kept[recent.COUNT] == len(latest)
        assert kept[recent.MEDIAN] == ranked[(len(ranked) - 1) // 2]
        assert kept[recent.SPREAD] == ranked[-1] - ranked[0]
        assert recent.median_of_largest(kept, few) == ranked[-few:][(few - 1) // 2]
        assert recent.sum_of_latest(kept, few) == sum(latest[:few])
        assert recent.least_of_latest(kept, few) == min(latest[:few])
        assert recent.count_between(kept, 0, probe) == sum(0 <= v <= probe for v in latest)
        gaps = [abs(probe - v) for v in latest]
        assert recent.nearest_gap(kept, probe, few) == min(probe, *gaps[:few])
        pairs = [gap + abs(latest[0] - older) for gap, older in zip(gaps, latest[1:], strict=False)]
        assert recent.nearest_pair_gap(kept, probe) == min([probe, *pairs])
