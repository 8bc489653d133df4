"""The workbench page, used as a person would use it."""

import numpy as np
from ambeat.formats import Recording
from playwright.sync_api import expect

from tests.support.signals import beat_times, clock, ecg


def test_filters_and_leads_change_the_points_and_the_export(serve, page):
    t, beats_s = clock(40, 250), beat_times(60, 40, start_s=1)  # one on a block's border
    leads = np.column_stack([ecg(t, beats_s) / 1000, np.zeros(len(t))])
    server = serve(recording=Recording.from_array(leads, 250, "rest", ["II", "V1"]))
    page.goto(server.url + "workbench")
    summary = page.locator("#summary")
    expect(summary).to_contain_text("0:00:00 to 0:00:05")
    page.click("#forward")
    expect(summary).to_contain_text("0:00:05 to 0:00:10: 5 beats")

    page.get_by_label("R in II", exact=True).select_option("Off")
    expect(summary).to_contain_text("no beats")
    page.get_by_label("R in II", exact=True).select_option("Up")
    expect(summary).to_contain_text("5 beats")
    page.fill("#level", "99")
    page.keyboard.press("Tab")
    expect(summary).to_contain_text("give 1 to 20")
    page.fill("#level", "7")
    page.get_by_label("T in II").select_option("Off")
    expect(summary).to_contain_text("5 beats")

    with page.expect_download() as download:
        page.click("#export")
    table = np.genfromtxt(download.value.path(), delimiter=",", names=True)
    assert len(table.dtype.names) == 11
    np.testing.assert_allclose(table["r_peak"], 250 * np.array(beats_s), atol=1)
    assert np.isnan(table["t_peak"]).all()
