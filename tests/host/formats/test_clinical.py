"""DICOM waveforms and HL7 aECG."""

from importlib.resources import files

import ambeat
import numpy as np
import pydicom
import pytest
from ambeat.common.errors import AmbeatError
from ambeat.formats import read
from ambeat.formats.channels import AnyNumber

from tests.support.records import pulses

SAMPLES = files("pydicom") / "data" / "test_files"
DIGITS = np.rint(400 * pulses(500, 4)[0]).astype(int)


def test_a_real_dicom_ecg_gives_the_rhythm_strip_and_the_machines_own_rr(tmp_path):
    data = pydicom.dcmread(SAMPLES / "waveform_ecg.dcm")
    recording = read(SAMPLES / "waveform_ecg.dcm", AnyNumber())
    assert recording.leads[:7] == ("I", "II", "III", "aVR", "aVL", "aVF", "V1")
    assert (recording.fs, str(recording.started)) == (1000, "2013-01-25 10:59:19")
    np.testing.assert_allclose(recording.samples_mv(), data.waveform_array(0) / 1000)
    stated = {
        item.ConceptNameCodeSequence[0].CodeMeaning: item.NumericValue
        for item in data.WaveformAnnotationSequence
        if "NumericValue" in item
    }
    analysis = ambeat.analyze(read(SAMPLES / "waveform_ecg.dcm"))
    assert 60_000 / analysis.mean_bpm() == pytest.approx(stated["RR Interval"], abs=10)
    ambeat.compress(recording, tmp_path / "a.amb")
    np.testing.assert_allclose(
        read(tmp_path / "a.amb", "V1").samples_mv()[:, 0], recording.samples_mv()[:, 6]
    )


@pytest.mark.parametrize("deflated", [False, True])
def test_dicom_padding_baseline_correction_and_order(tmp_path, deflated):
    data = pydicom.dcmread(SAMPLES / "waveform_ecg.dcm")
    del data.WaveformAnnotationSequence
    rhythm, median = data.WaveformSequence
    data.WaveformSequence = [median, rhythm]
    values = np.frombuffer(rhythm.WaveformData, "<i2").reshape(-1, 12).copy()
    values[100:200] = -32768
    rhythm.WaveformData = values.tobytes()
    rhythm.add_new("WaveformPaddingValue", "OW", b"\x00\x80")
    rhythm.ChannelDefinitionSequence[0].ChannelBaseline = 500
    rhythm.ChannelDefinitionSequence[0].ChannelSensitivityCorrectionFactor = 2
    if deflated:
        data.file_meta.TransferSyntaxUID = pydicom.uid.DeflatedExplicitVRLittleEndian
    data.save_as(tmp_path / "IM0001")
    expected = np.where(values[:, 0] == -32768, np.nan, values[:, 0] * 0.0025 + 0.5)
    np.testing.assert_allclose(read(tmp_path / "IM0001").samples_mv()[:, 0], expected, atol=1e-12)


def test_dicom_without_a_whole_waveform_is_refused(tmp_path):
    with pytest.raises(AmbeatError, match="DICOM without a waveform"):
        read(SAMPLES / "CT_small.dcm")
    (tmp_path / "a.dcm").write_bytes((SAMPLES / "waveform_ecg.dcm").read_bytes()[:100_000])
    with pytest.raises(AmbeatError, match="again"):
        read(tmp_path / "a.dcm")


def sequence_set(leads, digits=DIGITS, clock="TIME_ABSOLUTE", head='"20300131120000.000"'):
    parts = [f'<code code="{clock}"/><value><head value={head}/><increment value="2" unit="ms"/>']
    parts += [
        f'<code code="MDC_ECG_LEAD_{lead}"/><value><origin value="0.1" unit="mV"/>'
        f'<scale value="2.5" unit="uV"/><digits>{chr(10).join(map(str, digits))}</digits>'
        for lead in leads
    ]
    inner = "".join(f"<component><sequence>{part}</value></sequence></component>" for part in parts)
    return f"<component><sequenceSet>{inner}</sequenceSet></component>"


def aecg(sets, prologue=""):
    beat = f'<code code="REPRESENTATIVE_BEAT"/>{sequence_set(["V1"], [1] * 3000)}'
    return (
        f'{prologue}<AnnotatedECG xmlns="urn:hl7-org:v3"><component><series><code code="RHYTHM"/>'
        f"{sets}<derivation><derivedSeries>{beat}</derivedSeries></derivation></series></component>"
        f"<component><series>{beat}</series></component></AnnotatedECG>"
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_aecg_gives_the_rhythm_series(tmp_path, encoding):
    (tmp_path / "a.xml").write_text(aecg(sequence_set(["I", "AVR"])), encoding)
    recording = read(tmp_path / "a.xml")
    assert (recording.fs, recording.leads) == (500, ("I", "aVR"))
    assert str(recording.started) == "2030-01-31 12:00:00"
    np.testing.assert_allclose(recording.samples_mv()[:, 1], 0.1 + DIGITS / 400, atol=1e-12)
    assert recording.signals[0][1:4] == ("uV", 0.4, -40)
    given = read(tmp_path / "a.xml", "i", fs=250, gain=500)
    assert (given.fs, given.samples_mv().max()) == (250, pytest.approx(2.2))


@pytest.mark.parametrize(
    ("clock", "heads"),
    [
        ("TIME_ABSOLUTE", ['"20300131120059.000"', '"20300131120103.000"']),
        ("TIME_RELATIVE", ['"0" unit="s"', '"4000" unit="ms"']),
    ],
)
def test_leads_recorded_in_turn_keep_their_times(tmp_path, clock, heads):
    sets = [
        sequence_set([lead], DIGITS, clock, head)
        for lead, head in zip(["I", "V1"], heads, strict=True)
    ]
    (tmp_path / "a.xml").write_text(aecg("".join(sets)))
    strip, absent = 0.1 + DIGITS / 400, DIGITS * np.nan
    expected = np.column_stack([[*strip, *absent], [*absent, *strip]])
    for start, stop in (0, 4000), (100, 300), (1900, 2100), (2500, 2600):
        found = read(tmp_path / "a.xml").samples_mv(start, stop)
        np.testing.assert_allclose(found, expected[start:stop], atol=1e-12)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (aecg(sequence_set(["I"], ["&a;"]), '<!DOCTYPE x [<!ENTITY a "1 2">]>'), "never expanded"),
        (
            aecg(sequence_set(["I"], ["&a;"]), '<!DOCTYPE x [<!ENTITY a SYSTEM "b.txt">]>'),
            "never expanded",
        ),
        (aecg(""), "no rhythm series"),
        (aecg(sequence_set(["I"], [1, "x"])), "cannot be read as XML"),
        (aecg(sequence_set(["I"]))[:3000], "cannot be read as XML"),
        (aecg(sequence_set(["I"]).replace('"2.5"', '"0"')), "I has no scale"),
        (aecg(sequence_set(["I"]).replace('"ms"', '"beats"')), "--fs"),
    ],
    ids=lambda value: value[-12:],
)
def test_bad_aecg(tmp_path, text, cause):
    (tmp_path / "a.xml").write_text(text)
    with pytest.raises(AmbeatError, match=cause):
        read(tmp_path / "a.xml")
