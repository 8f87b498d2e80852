"""ASAM MDF files, in which each channel has its own times and unit."""

import sys

import numpy as np
import pytest
from asammdf import MDF, Signal

from cellverdict.sheets.choices import Choices
from cellverdict.workflows.files.profiles import draft_profile
from tests.logs.cases import read, refusal_of, run_from
from tests.made_up import encoded

FAST, SLOW = np.arange(3800) / 2, np.arange(1900) - 0.25
SETTINGS = {"channels": {"speed": "n_Mot", "nox": "NOx_tr"}, "intake_humidity_g_kg": 8}


def written(folder, version="4.10", **nox):
    with MDF(version=version) as mdf:
        speed = Signal(np.full(3800, 4800, np.uint16), FAST, "1/min", "n_Mot", conversion={"a": 0.25, "b": 0})
        mdf.append([speed, Signal(np.full(3800, 1.5, np.float32), FAST, "kNm", "Torque")])
        mdf.append([Signal(np.full(1900, 0.2), SLOW, "kg/s", "exhaust")])
        mdf.append([Signal(**{"samples": SLOW, "timestamps": SLOW, "unit": "ppm", "name": "NOx_tr"} | nox)])
        return mdf.save(folder / "bench.mdf").read_bytes()


@pytest.mark.parametrize("version", ["3.30", "4.10"])
def test_each_channel_is_read_at_the_instants_of_the_speed(version, tmp_path):
    run = run_from(tmp_path, written(tmp_path, version), **SETTINGS)
    # 3,789 half seconds at 60π kW; 0.2 kg/s for 1,895 s; NOx equals the time, from 0 to 1,894.5.
    assert float(run["work_kwh"]) == pytest.approx(3789 / 2 * np.pi / 60, rel=1e-7)
    assert (run["raw"]["exhaust_mass_kg"], run["raw"]["mean_ppm"]) == ("379", {"nox": "947.25"})


@pytest.mark.parametrize(
    ("nox", "cause"),
    [
        ({"invalidation_bits": np.arange(1900) == 70}, 'at 69.75 s (sample 71 of "NOx_tr"), nox ("NOx_tr") is missing'),
        ({"unit": ""}, 'states no unit for "NOx_tr"'),
        ({"timestamps": SLOW * 2}, "a sample every 2 s"),
        ({"timestamps": SLOW + 1}, "runs from 0.75 s"),
        ({"samples": np.full(1900, b"off"), "encoding": "utf-8"}, "holds text"),
        ({"master_metadata": ("angle", 2)}, "not recorded against time"),
    ],
)
def test_a_channel_that_cannot_be_used_is_refused(nox, cause, tmp_path):
    assert cause in refusal_of(tmp_path, written(tmp_path, **nox), **SETTINGS).message


@pytest.mark.parametrize("share", [0.0005, 0.5, 0.999])
def test_a_file_that_is_cut_off_is_refused_and_nothing_is_printed(share, tmp_path, capfd):
    data = written(tmp_path)
    assert refusal_of(tmp_path, data[: int(len(data) * share)], **SETTINGS).code == "invalid"
    assert capfd.readouterr() == ("", "")


def test_without_the_extra_the_format_and_the_way_out_are_named(tmp_path, monkeypatch):
    data = written(tmp_path)
    monkeypatch.setitem(sys.modules, "asammdf", None)
    assert "ASAM MDF file. To read it, run pip install 'cellverdict[mdf]'" in refusal_of(tmp_path, data).message


def test_given_in_place_of_a_result_it_is_named_as_a_log_and_gives_a_draft(tmp_path):
    [record], _ = read(tmp_path, encoded(written(tmp_path)), "bench.mf4")
    assert "a log in ASAM MDF" in record.refusal.message
    assert 'speed = "n_Mot"' in draft_profile(tmp_path / "bench.mf4", Choices()).draft.text
