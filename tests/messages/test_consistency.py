"""Fields that must fit each other."""

import pytest

from tests.made_up import factors, plus, result, times, values
from tests.messages.examples import changed, content, errors
from tests.rules.cases import engine_factors, run, whsc

NO_CO2 = "CO2 is required: in combined, or in every phase given"


@pytest.mark.parametrize("name", ["co", "thc", "nmhc", "nox", "pm", "ch4", "n2o", "nh3"])
def test_a_vehicles_reading_has_one_unit(name):
    both = values(**{f"{name}_mg_km": 0, f"{name}_g_km": 0})
    assert errors(result(combined=both)) == [f"combined.{name}_g_km: give either {name}_mg_km or {name}_g_km, not both"]


@pytest.mark.parametrize("name", ["co", "thc", "nmhc", "ch4", "nox", "pm", "co2"])
def test_an_engines_mass_has_one_unit(name):
    both = run(**{f"{name}_g": 0, f"{name}_mg": 0})
    assert errors(whsc(both)) == [f"run.mass.{name}_mg: give either {name}_g or {name}_mg, not both"]


@pytest.mark.parametrize("kind", ["wltp", "wltp_factors"])
def test_consumption_is_declared_in_one_form(kind):
    assert errors(changed(kind, "declared_fc_km_l", 20)) == [
        "declared_fc_km_l: give either declared_fc_l_100km or declared_fc_km_l, not both"
    ]


def test_co2_is_in_combined_or_in_every_phase():
    assert errors(result(combined=None)) == [f"combined.co2_g_km: {NO_CO2}"]
    assert errors(result(combined={}, phases={"low": values(), "high": {}})) == [f"phases.high.co2_g_km: {NO_CO2}"]
    content(result(combined=None, phases={"low": values()}))


@pytest.mark.parametrize(
    ("family", "error"),
    [
        (factors(ki={"nox": plus(1, None)}), "ki.nox.unit: an additive factor needs a unit, such as mg/km or mg/kWh"),
        (factors(ki={"nox": times(1) | {"unit": "g/km"}}), "ki.nox.unit: a multiplicative factor has no unit"),
        (factors(ki={"nox": times(0)}), "ki.nox.value: a multiplicative factor must be above 0, not 0"),
        (factors(ki={"co2": plus(1, "g/kWh")}), "ki.co2.unit: the unit g/kWh does not fit co2; use mg/km or g/km"),
        (factors(df={"pn": plus(1)}), "df.pn.unit: the unit mg/km does not fit pn; use #/km"),
        (factors(limits={"nh3": {"value": 1, "unit": "ppm"}}), "limits.nh3.unit: the unit ppm does not fit nh3"),
        (factors(ki={"pn": times("1.01")}), "ki.pn: Ki does not apply to pn; leave it out"),
        (factors(ki={"pn": plus(1, "#/km")}), "ki.pn: Ki does not apply to pn; leave it out"),
        (factors(df={"co": times("0.999")}), "df.co.value: a DF must be at least 1 when multiplicative, not 0.999"),
        (factors(df={"co": plus("-0.001")}), "df.co.value: a DF must be at least 0 when additive, not -0.001"),
        (factors(df="assigned"), "df: assigned DFs exist for positive ignition only; give the family's own"),
        (factors(df="none"), 'df: must be a map of factors, or "assigned"'),
        (factors(ki={"nox": 1.05}), "ki.nox: must be an object {...}"),
        (factors(standard="euro7", category="N2"), "category: euro7 has no WLTP limits for N2"),
        (factors(ignition="positive"), "direct_injection: is required for positive ignition under euro6"),
        (
            factors(valid_from="2026-01-02", valid_until="2026-01-01"),
            "valid_until: 2026-01-01 is before valid_from, 2026-01-02",
        ),
        (engine_factors(kr_up={"nox": plus(1)}), "whtc.kr_up.nox.unit: the unit mg/km does not fit nox; use mg/kWh"),
        (engine_factors(kr_down={"nh3": plus(1, "g/kWh")}), "whtc.kr_down.nh3.unit: the unit g/kWh does not fit nh3"),
        (engine_factors(limits={"pn": {"value": 1, "unit": "#/km"}}), "whtc.limits.pn.unit: the unit #/km does not"),
        (engine_factors(df={"pm": times("0.9")}), "whtc.df.pm.value: a DF must be at least 1 when multiplicative"),
    ],
)
def test_a_factor_set_that_contradicts_itself_is_refused(family, error):
    assert errors(family)[0].startswith(error)


@pytest.mark.parametrize(
    "family",
    [
        factors(ki={"pn": times(1), "nox": plus(-1)}, df={"co": plus(0), "nox": times(1)}),
        factors(ki={"pn": plus(0, "#/km")}),
        factors(standard="euro7", ignition="positive", df="assigned"),
        factors(valid_from="2026-01-01", valid_until="2026-01-01"),
        engine_factors(kr_up={"co2": plus(1, "g/kWh"), "nh3": plus(1, "ppm"), "pn": plus(1, "#/kWh")}),
    ],
)
def test_a_factor_set_on_the_edge_of_what_is_allowed_is_taken(family):
    assert content(family)["family_id"] == "F"


@pytest.mark.parametrize("purpose", [None, "isc", "type_approval"])
def test_only_a_vehicle_with_the_stated_purpose_cop_is_run_in(purpose):
    (error,) = errors(result(purpose=purpose, run_in=True))
    assert error.startswith("run_in: is only for the stated purpose cop")
    assert content(result(purpose=purpose, run_in=False))["run_in"] is False


def test_an_engines_type_approval_has_no_series():
    (error,) = errors(whsc(purpose="type_approval", series_id="S"))
    assert error.startswith("series_id: needs the purpose cop")


def test_newer_fields_are_in_the_content_only_where_given():
    assert not content(result()).keys() & {"valid", "run_in"}
    assert ("valid" in content(whsc()), "specific" in content(whsc())["run"]) == (False, False)
    assert content(result(valid="TRUE"))["valid"] is True
