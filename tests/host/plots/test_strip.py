import numpy as np
import pytest
from ambeat.plots.strip import Band, Label, strip


def test_the_paper_is_to_scale():
    figure = strip(np.linspace(-1, 2, 2500), 250)
    origin, corner = figure.axes[0].transData.transform([(0, 0), (1, 1)])
    assert (corner - origin) / figure.dpi * 25.4 == pytest.approx([25, 10])


def test_labels_land_on_their_rows():
    figure = strip(np.zeros(2500), 100, [Label(12, "V")], [Band(15, 22, "tachy")])
    labels = [[text.get_text() for text in axes.texts] for axes in figure.axes]
    assert labels == [["0 s"], ["10 s", "V", "tachy"], ["20 s", "tachy"]]


@pytest.mark.parametrize("signal_mv", [[], [np.nan] * 9, [-500, 500]])
def test_empty_or_huge_signals_give_one_row_of_sane_height(signal_mv):
    figure = strip(np.array(signal_mv, dtype=float), 250)
    assert len(figure.axes) == 1
    assert figure.get_figheight() < 5


def test_labels_of_overlapping_spans_and_of_the_rhythm_stay_apart():
    spans = [Band(1, 5, "tachy alarm"), Band(1.1, 5, "svt alarm")]
    figure = strip(np.zeros(1000), 100, spans=spans, rhythms=[Band(1, 5, "flutter")])
    assert len({text.get_position()[1] for text in figure.axes[0].texts[1:]}) == 3
