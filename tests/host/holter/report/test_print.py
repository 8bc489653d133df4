"""The report as Chromium prints it, measured on the rendered pages."""

from contextlib import closing

import ambeat
import numpy as np
import pypdfium2
import pytest
from ambeat.formats import Recording
from ambeat.holter.report.page import render
from ambeat_core.settings import Settings
from scipy.ndimage import binary_closing

DOTS_PER_MM = 8


@pytest.fixture(scope="module")
def html():
    parts = ("sinus", 40), ("vt", 12), ("sinus", 10)
    signal_mv = np.concatenate([ambeat.generate(*part, 250)[0] for part in parts])
    recording = Recording.from_array(np.outer(signal_mv, [1, 2, -1]), 250, source="n" * 200)
    return render(recording, ambeat.analyze(recording), Settings())


def strip_sizes_mm(page):
    """Return the width and height of each band of red grid on a page."""
    dots = page.render(DOTS_PER_MM * 25.4 / 72, rev_byteorder=True).to_numpy().astype(int)
    grid = (dots[..., 0] > dots[..., 1] + 10) & (dots[..., 1] == dots[..., 2])
    ruled = binary_closing(grid.sum(axis=1) > 30, iterations=4)  # a flat trace hides some rows
    rows = np.flatnonzero(np.diff(ruled, prepend=False, append=False))
    sheets = [grid[top:bottom] for top, bottom in rows.reshape(-1, 2)]
    return [np.array([np.ptp(np.nonzero(s)[1]), len(s)]) / DOTS_PER_MM for s in sheets]


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_strips_print_whole_and_to_scale(browser, html, paper):
    with closing(browser.new_page()) as page:
        page.set_content(html)
        heights_mm = page.eval_on_selector_all(
            "#strips svg", "all => all.map((svg) => svg.viewBox.baseVal.height)"
        )
        printed = page.pdf(format=paper)
    with closing(pypdfium2.PdfDocument(printed)) as pages:
        texts = [page.get_textpage().get_text_bounded() for page in pages]
        sizes_mm = [size for page in pages for size in strip_sizes_mm(page)]
    assert all("not a medical device" in text for text in texts)
    assert "Lethal alarms: Ventricular tachycardia" in texts[0]
    # The templates come first. A row is 7 s at 25 mm/s, after a margin of 10 mm.
    assert len(heights_mm) > 4
    across_mm, down_mm = np.transpose(sizes_mm[-len(heights_mm) :])
    np.testing.assert_allclose(across_mm, 185, atol=0.3)
    np.testing.assert_allclose(down_mm, heights_mm, atol=1.5)  # an episode's bar covers the foot
