"""The exported annotations, as a scorer reads them."""

from ambeat.analysis import Analysis, Beat, Episode
from ambeat.analysis.export import ANNOTATOR, ResultFolder
from ambeat.databases.reference import read_reference

from tests.support.studies import timeline_of


def test_fibrillation_stands_between_brackets(tmp_path):
    beats = [Beat(100, "N", None, None), Beat(2100, "V", None, None)]
    episodes = [Episode("vf", 2, 6), Episode("vt", 6, 7), Episode("vf", 8, 10)]
    analysis = Analysis("r", 300, 10, ("II",), beats, episodes, [], {}, timeline_of(episodes, 10))
    ResultFolder(tmp_path).write(analysis, [tmp_path / "r.hea"])
    reference = read_reference(tmp_path / "r", 300, ANNOTATOR)
    assert reference.vf_spans == [(600, 1800), (2400, 2999)]
    assert [beat.sample for beat in reference.beats] == [100, 2100]
    assert [rhythm.label for rhythm in reference.rhythms] == ["VF", "VT", "U", "VF"]
