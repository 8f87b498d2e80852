import pytest

from cellverdict.messages.inputs.engine import EngineFactors
from cellverdict.messages.inputs.wltp import WltpFactors, WltpResult
from cellverdict.messages.labels import label_at


@pytest.mark.parametrize(
    ("model", "path", "name", "unit"),
    [
        (WltpResult, "odometer_km", "Mileage", "km"),
        (WltpResult, "combined.thc_nox_mg_km", "HC+NOx", "mg/km"),
        (WltpResult, "phases.extra_high", "extra high", ""),
        (WltpResult, "phases.low.target_distance_km", "target distance", "km"),
        (WltpResult, "phases.low.co2_before_rcb_g_km", "CO2 before battery correction", "g/km"),
        (WltpResult, "depleting.cycles", "cycle", ""),
        (WltpResult, "depleting.cycles.combined", "measured", ""),
        (WltpFactors, "extra_high", "Extra-high phase", ""),
        (WltpFactors, "df.nox", "NOx", ""),
        (EngineFactors, "whtc.kr_up", "k_r up", ""),
        (WltpResult, "from_a_later_release.tyre_mass_kg", "tyre mass", "kg"),
    ],
)
def test_a_field_has_its_label_and_unit_at_any_depth(model, path, name, unit):
    label = label_at(model, tuple(path.split(".")))
    assert (label.name, label.unit) == (name, unit)


def test_a_code_has_words_for_people():
    assert label_at(WltpFactors, ("powertrain",)).choices["ovc_hev"] == "plug-in hybrid"
