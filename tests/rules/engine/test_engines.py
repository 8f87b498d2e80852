"""One engine test: work, dilution, weighting, factors and limits."""

from decimal import Decimal

import pytest

from tests.made_up import given, plus, times
from tests.rules.cases import ENGINE_NEUTRAL_DF, codes, engine_factors, rounded, run, verdict, whsc, whtc


@pytest.mark.parametrize(
    ("work", "outcome"), [("16.999", "invalid"), ("17", "pass"), ("21", "pass"), ("21.001", "invalid")]
)
def test_work_must_be_85_to_105_percent_of_the_reference_in_every_run(work, outcome):
    checked = run(work, reference_work_kwh=20)
    for test in (whsc(checked), whtc(checked, run(20)), whtc(run(20), checked)):
        assert verdict(engine_factors(), test)["outcome"] == outcome


def test_a_whtc_weights_masses_and_work_not_the_two_specific_emissions():
    found = verdict(engine_factors(), whtc(run(16, nh3_ppm=12, nox_g="19.44"), run(20, nh3_ppm=2, nox_g="1.944")))
    # (0.14 × 19440 + 0.86 × 1944) / (2.24 + 17.2) = 226, where 0.14 × 1215 + 0.86 × 97.2 would be 253.692.
    assert [found["runs"][name]["nox"]["value"] for name in ("cold", "hot")] == ["1215.0", "97.2"]
    assert found["values"]["nox"]["unrounded"] == "226"
    assert found["values"]["nh3"]["unrounded"] == "3.4"  # 0.14 × 12 + 0.86 × 2


def test_what_one_run_lacks_was_not_measured():
    found = verdict(engine_factors(), whtc(cold=run(nox_g=None)))
    assert codes(found["reasons"]) == ["missing_measurement nox"]
    assert found["runs"]["hot"]["nox"]["value"] == "200.0"


def test_a_run_is_floored_before_it_is_weighted():
    assert verdict(engine_factors(), whtc(cold=run(nox_g=-2)))["values"]["nox"]["unrounded"] == "172"  # 0.86 × 200


# NOx is 200 mg/kWh.
@pytest.mark.parametrize(
    ("regenerated", "kr", "df", "final"),
    [
        (False, times("1.1"), times("1.5"), "330.0"),
        (False, times("1.1"), plus(7, "mg/kWh"), "227.0"),
        (False, plus("0.03", "g/kWh"), times("1.5"), "345.0"),
        (False, plus(30, "mg/kWh"), plus("0.007", "g/kWh"), "237.0"),
        (True, times("0.9"), times("1.5"), "270.0"),
        (True, times("0.9"), plus(7, "mg/kWh"), "187.0"),
        (True, plus(-30, "mg/kWh"), times("1.5"), "255.0"),
        (True, plus(-230, "mg/kWh"), plus(7, "mg/kWh"), "7.0"),
    ],
)
def test_a_value_takes_the_kr_of_its_kind_of_test_and_then_its_df(regenerated, kr, df, final):
    used, other = ("kr_down", "kr_up") if regenerated else ("kr_up", "kr_down")
    family = engine_factors(**{used: {"nox": kr}, other: {"nox": times(9)}}, df=ENGINE_NEUTRAL_DF | {"nox": df})
    assert verdict(family, whtc(regeneration_occurred=regenerated))["values"]["nox"]["value"] == final


def test_a_kr_for_the_other_kind_of_test_alone_holds_it_even_if_not_measured():
    found = verdict(engine_factors(kr_up={"co2": times(1)}), whsc(regeneration_occurred=True))
    assert codes(found["reasons"]) == ["missing_factor co2"]


def test_a_cycle_with_no_block_is_held():
    assert verdict(engine_factors() | {"whsc": None}, whsc())["outcome"] == "held"


@pytest.mark.parametrize(
    ("ignition", "hydrocarbons"),
    [
        ("compression", {"thc": "65.0", "nmhc": "50.0", "ch4": "100.0"}),
        ("positive", {"thc": "50.0", "nmhc": "70.0", "ch4": "140.0"}),
    ],
)
def test_assigned_dfs_apply_to_limited_quantities_only(ignition, hydrocarbons):
    found = verdict(engine_factors(ignition, df="assigned"), whtc(run(pm_mg=40), run(pm_mg=40)))["values"]
    # 500 × 1.3, 200 × 1.15, 4 × 1.05
    assert rounded(found) == hydrocarbons | {"co": "650.0", "nox": "230.0", "pm": "4.2", "nh3": "2.0", "pn": "1.00E+11"}


@pytest.mark.parametrize(
    ("field", "mass", "value"),
    [
        ("nox_g", "2.0025", "200.2"),
        ("nox_g", "2.0035", "200.4"),
        ("nox_g", "2.00250000000000000000000000001", "200.3"),
        ("pm_mg", "32.5", "3.2"),
        ("co2_g", "6501.25", "650.12"),
        ("pn", "1.245e12", "1.24E+11"),
        ("pn", "1.255e12", "1.26E+11"),
    ],
)
def test_ties_go_to_even(field, mass, value):
    assert verdict(engine_factors(), whsc(run(**{field: mass})))["values"][field.partition("_")[0]]["value"] == value


def reading(quantity, specific):
    """A run of 10 kWh with this specific emission."""
    if quantity == "nh3":
        return run(nh3_ppm=str(specific))
    return run(**{f"{quantity}_g": None, "pn" if quantity == "pn" else f"{quantity}_mg": str(specific * 10)})


@pytest.mark.parametrize(
    ("cycle", "ignition", "limits"),
    [
        ("whsc", "compression", {"co": 1500, "thc": 130, "nox": 400, "nh3": 10, "pm": 10, "pn": 8 * 10**11}),
        ("whtc", "compression", {"co": 4000, "thc": 160, "nox": 460, "nh3": 10, "pm": 10, "pn": 6 * 10**11}),
        ("whtc", "positive", {"co": 4000, "nmhc": 160, "ch4": 500, "nox": 460, "nh3": 10, "pm": 10, "pn": 6 * 10**11}),
    ],
)
def test_a_value_passes_from_minus_half_its_limit_to_the_tie_above_it(cycle, ignition, limits):
    def judged_at(quantity, specific):
        both = reading(quantity, specific)
        return verdict(engine_factors(ignition), whsc(both) if cycle == "whsc" else whtc(both, both))

    assert {q for q, figure in judged_at("co", 1)["values"].items() if "limit" in figure} == limits.keys()
    hair = Decimal("0.001")
    for quantity, limit in limits.items():
        tie, lowest = limit + Decimal("5e8" if quantity == "pn" else "0.05"), Decimal(-limit) / 2
        assert judged_at(quantity, tie)["outcome"] == judged_at(quantity, lowest)["outcome"] == "pass"
        assert codes(judged_at(quantity, tie + hair)["reasons"]) == [f"limit_exceeded {quantity}"]
        assert codes(judged_at(quantity, lowest - hair)["reasons"]) == [f"implausible_reading {quantity}"]


def wet(ppm, background=0):
    return {"sample_ppm": ppm, "background_ppm": background, "basis": "wet"}


def diluted(co2_percent=1, basis="wet", **fields):
    """1000 kg of dry air and a fuel of H/C 4, whose F_S is 100 / 10.52. The mass in mg is 1e6 × u × ppm."""
    cvs = {"diluted_mass_kg": 1000, "intake_humidity_g_kg": 0, "hydrogen_carbon_ratio": 4}
    return {"work_kwh": 10, "cvs": given(cvs | {"co2": {"sample_percent": co2_percent, "basis": basis}} | fields)}


def mass(only, quantity, **family):
    """Over the run's 10 kWh."""
    specific = verdict(engine_factors(**family), whtc(only, only))["runs"]["hot"][quantity]["unrounded"]
    return f"{Decimal(specific).scaleb(1):f}"


@pytest.mark.parametrize(
    ("fuel", "thc", "nmhc"),
    [
        ("diesel", "483", "483"),
        ("ED95", "770", "770"),
        ("LPG", "505", "505"),
        ("E10", "499", "499"),
        ("E85", "722", "722"),
        ("NG", "553", "517"),
    ],
)
def test_each_gas_has_its_u(fuel, thc, nmhc):
    only = diluted(co=wet(1), thc=wet(1), nmhc=wet(1), ch4=wet(1))
    expected = {"thc": thc, "nmhc": nmhc, "co": "967", "ch4": "553", "co2": "15190"}
    assert {gas: mass(only, gas, fuel=fuel) for gas in expected} == expected


# 1588 × (0.832 + 0.15698), and 1588 × (0.6272 + 0.4403 − 0.0862)
@pytest.mark.parametrize(("ignition", "nox"), [("compression", "1570.50024"), ("positive", "1558.3044")])
def test_nox_is_corrected_for_the_humidity_of_the_intake(ignition, nox):
    only = diluted(nox=wet(1), intake_humidity_g_kg=10, diluent_humidity_g_kg=30)
    assert mass(only, "nox", ignition=ignition) == nox


# 1/D is 0.1052 × (0.9 + 0.1) with 1000 ppm of THC, and 0.1052 × 0.9 without: 553 × (2 − (1 − 1/D)).
@pytest.mark.parametrize(("fuel", "ch4"), [("diesel", "611.1756"), ("NG", "605.35804")])
def test_the_dilution_factor_counts_thc_except_for_natural_gas(fuel, ch4):
    assert mass(diluted("0.9", thc=wet(1000), ch4=wet(2, 1)), "ch4", fuel=fuel) == ch4


def test_a_dry_sample_takes_k_we_and_a_dry_background_takes_k_wd():
    # k_w,e = 0.98 × 1.008 and k_w,d = 1.008: 553 × (2 × 0.98784 − 1.008 × 0.8948)
    assert mass(diluted(ch4=wet(2, 1) | {"basis": "dry"}), "ch4") == "593.7680448"


def test_co2_read_dry_has_its_own_k_we():
    # k_w,e = 1.008 / (1 + 4 × 0.4 / 200) = 1
    assert mass(diluted("0.4", "dry", ch4=wet(1) | {"basis": "dry"}), "ch4") == "553"


def test_a_mass_overrules_a_value_per_kwh_and_that_overrules_the_dilution_readings():
    per_kwh = diluted(co=wet(1)) | {"specific": {"co_mg_kwh": 70}}
    assert mass(per_kwh, "co") == "700"
    assert mass(per_kwh | {"mass": {"co_mg": 5}}, "co") == "5"


def test_values_per_kwh_are_weighted_by_their_work():
    cold = run(16, nox_g=None) | {"specific": {"nox_mg_kwh": 1215, "co2_g_kwh": 700}}
    hot = run(20, nox_g=None, pn=None) | {"specific": {"nox_mg_kwh": "97.2", "pn_per_kwh": "2e11"}}
    found = verdict(engine_factors(), whtc(cold, hot))
    assert found["values"]["nox"]["unrounded"] == "226"  # (0.14 × 16 × 1215 + 0.86 × 20 × 97.2) / 19.44
    assert (found["runs"]["cold"]["co2"]["value"], found["runs"]["hot"]["pn"]["value"]) == ("700.00", "2.00E+11")


def test_a_type_approval_takes_its_df_and_no_evc():
    family = engine_factors(evc={"nox": "0.8"}, df=ENGINE_NEUTRAL_DF | {"nox": times("1.5")})
    for purpose, nox in {"type_approval": "300.0", "cop": "240.0"}.items():
        found = verdict(family, whsc(purpose=purpose))
        assert (found["purpose"], found["values"]["nox"]["value"]) == (purpose, nox)


@pytest.mark.parametrize(
    ("only", "computable"),
    [
        (diluted("9.5057"), True),  # F_S = 9.50570…
        (diluted("9.5058"), False),
        (diluted("9.5058", "dry"), False),  # D is under 1 in the first round
        (diluted(1, ch4=wet(1), co=wet(-10_000)), False),  # D has no value
        (diluted(50, co=wet(-499_000)), False),  # k_w,e = (1 − 4 × 50 / 200) × 1.008
    ],
)
def test_dilution_needs_a_d_above_1_and_a_k_we_above_0(only, computable):
    assert ("not_computable" not in codes(verdict(engine_factors(), whsc(only))["reasons"])) == computable
