"""Who took part in the fit of the networks that mark P waves."""

from ambeat.databases.folds import fold_of, held_out_tables, patient_of
from ambeat.databases.networks_fit import HELD_OUT_FOLDS, in_networks_fit
from ambeat_core.weights import Weights


def test_a_patient_of_ptb_xl_is_left_out_with_every_strip_in_either_folder(tmp_path):
    names = [f"{number:05}" for number in range(1, 40)]
    out = [name for name in names if fold_of(patient_of("ptbxl", name)) in HELD_OUT_FOLDS]
    kept = [name for name in names if name not in out]
    tables = {
        "ptbxl": f"{out[0]},7,SR\n{kept[0]},7,SR\n{kept[1]},8,SR\n",
        "ptbxl100": f"heading\nb01,0,{int(kept[2])},7,SR\nb01,1000,{int(out[1])},8,SR\n",
    }
    for folder, text in tables.items():
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "LABELS.csv").write_text(text)
    first = f"ptbxl/{out[0]}", f"ptbxl/{kept[0]}.hea", f"ptbxl100/{int(kept[2])}"
    assert not any(in_networks_fit(tmp_path / name) for name in first)
    second = f"ptbxl/{kept[1]}", f"ptbxl100/{int(out[1])}"
    assert all(in_networks_fit(tmp_path / name) for name in second)


def test_other_databases_go_by_fold_or_are_left_out_whole():
    for name in (f"A{number:05}" for number in range(20)):
        held_out = fold_of(patient_of("cinc2017", name)) in HELD_OUT_FOLDS
        assert in_networks_fit(f"cinc2017/{name}") != held_out
    assert not any(map(in_networks_fit, ["mitdb/100", "ludb/1", "patch/p001"]))


def test_held_out_tables_include_the_network():
    assert held_out_tables("mitdb/100").ATRIA_1 == Weights.ATRIA_1
