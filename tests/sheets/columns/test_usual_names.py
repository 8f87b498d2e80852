import pytest

from cellverdict.sheets.columns.headers import heading_of
from tests.sheets.made_up_sheets import ENGINE_FACTORS, FACTORS, RESULT, WHSC, as_csv, read

TEST = {name: value for name, value in RESULT.items() if name != "co2_g_km"}
WHTC = {name: value for name, value in WHSC.items() if name != "work_kwh"}
NAMES = {
    "valid": "Test valid|Valid?|Validity|Is valid|Valid test (Y/N)|TestValid|Gültig|Status|Test status|Void|Aborted",
    "conditions_cell_temperature_c": "Test cell temperature [°C]|Cell temp. (degC)|T_cell [°C]|Ambient temperature °C"
    "|Tamb [C]|Room temp [°C]|Temperature test cell [°C]|Cell temperature at start [°C]",
    "conditions_soak_hours": "Soak duration [h]|Soaking time [min]|Soak period (hrs)",
    "conditions_humidity_g_kg": "Abs. humidity [g/kg]|Specific humidity (g/kg)|Test cell humidity [g/kg]",
    "conditions_iwr_percent": "Inertial work rating [%]",
    "conditions_rmsse_km_h": "RMS speed error [km/h]",
    "declared_co2_g_km": "CO2 declared [g/km]|Declared CO₂ value (g/km)",
    "declared_fc_l_100km": "Declared fuel consumption [l/100km]|FC declared [l/100 km]",
    "odometer_km": "Mileage [km]|Odo (mi)",
    "purpose": "Test purpose|Purpose of test",
    "fuel": "Test fuel|Fuel type",
    "first_registered_on": "Date of first registration|First registration [dd/mm/yyyy]",
    "run_in": "Run-in|Vehicle run in?",
    "regeneration_occurred": "Regeneration|Regen. during test",
    "pn_per_km": "PN10 [#/km]|PN 10 [#/km]|SPN23 (1/km)|PN >23 nm [#/km]|PN₁₀ [#/km]|Particle number [#/km]",
    "low_distance_km": "Low dist. [km]|Driven distance phase 1 [m]",
    "battery_change_wh": "RCB [Wh]|ΔE REESS [Wh]|dE_REESS [kWh]",
    "high_battery_change_wh": "RCB high [Wh]",
    "depleting_cycles_2_low_battery_change_wh": "Cycle 2 low RCB [Wh]",
    "bags_volume_m3": "Vmix [m3]|V_mix [m³]|CVS volume [l]",
    "low_bags_co2_background_percent": "Low CO2 ambient [%]|Ambient CO2 bag 1 [ppm]|Phase 1 CO2 dilution air [%]",
    "hot_cvs_nox_background_ppm": "Hot NOx bkgd [ppm]|NOx amb. hot [ppm]",
    "low_bags_thc_sample_ppm": "Low HC diluted [ppmC]|Low sample bag THC [ppm]",
    "work_kwh": "Actual work [kWh]|W_act [kWh]",
    "reference_work_kwh": "Ref. work [kWh]|Wref (kWh)|Work ref [kWh]|Reference cycle work [kWh]",
    "cold_reference_work_kwh": "Cold ref. work [kWh]|W_ref cold [kWh]",
    "nox_mg_kwh": "NOx [mg/kWh]|NOx [g/kWh]|Specific NOx [mg/kWh]",
    "hot_nox_mg_kwh": "Hot NOx [mg/kWh]|NOx hot start (g/kWh)",
    "cold_pn_per_kwh": "Cold PN [#/kWh]|PN23 cold [#/kWh]",
    "ki_nox_times": "Ki NOx multiplicative|NOx Ki (mult.)|Multiplicative Ki NOx",
    "ki_nox_plus_mg_km": "Ki NOx additive [mg/km]|Ki additive NOx [mg/km]|Ki NOx [mg/km] (add.)",
    "df_thc_nox_plus_g_km": "Deterioration factor HC+NOx additive [g/km]",
    "whtc_kr_up_nox_plus_mg_kwh": "WHTC kr up NOx additive [mg/kWh]",
}


@pytest.mark.parametrize(("header", "name"), [(h, name) for name, headers in NAMES.items() for h in headers.split("|")])
def test_a_usual_name_is_our_column(header, name):
    assert heading_of(header).name == name


@pytest.mark.parametrize(
    ("cells", "valid"),
    [
        ({"Test valid": "no"}, False),
        ({"valid": "Invalid"}, False),
        ({"Validity": 1}, True),
        ({"Status": "Aborted"}, False),
        ({"Status": "OK"}, True),
        ({"Void": "yes"}, False),
        ({"Invalid": "no"}, True),
        ({"valid": "yes", "Status": "void"}, False),
        ({"valid": "no", "Status": "completed"}, False),
        ({"Status": None}, None),
    ],
)
def test_any_word_that_voids_a_test_is_read(cells, valid):
    assert read(as_csv(RESULT | cells)).message.get("valid") is valid


@pytest.mark.parametrize(
    "cells",
    [{"Status": word} for word in ("pending", "failed", "NOK", "0", "1", "no")]
    + [{"Test valid": word} for word in ("maybe", "-", "n/a", "x", "2")]
    + [{"Void": "ok"}],
)
def test_a_status_that_is_not_understood_refuses_its_test_alone(cells):
    found = read(as_csv(RESULT | cells, RESULT | {"test_id": "T2"}))
    [(line, error)] = found.errors
    assert (line, [message["test_id"] for message in found.messages]) == (2, ["T2"])
    assert "does not say whether the test is valid" in error


def test_one_void_phase_voids_the_test():
    rows = [RESULT | {"Phase": "low", "Valid": "yes"}, {"Phase": "high", "co2_g_km": 1, "Valid": "no"}]
    assert read(as_csv(*rows)).message["valid"] is False


@pytest.mark.parametrize("cutoff", ["10", "23"])
def test_a_header_states_the_particles_cutoff(cutoff):
    message = read(as_csv(RESULT | {f"PN {cutoff} [#/km]": "2e10"})).message
    assert (message["combined"]["pn_per_km"], message["pn_cutoff_nm"]) == ("2e10", cutoff)


def test_a_power_of_ten_is_no_cutoff():
    message = read(as_csv(RESULT | {"PN 10^11 [#/km]": 2})).message
    assert (message["combined"]["pn_per_km"], message.get("pn_cutoff_nm")) == ("200000000000", None)


@pytest.mark.parametrize("other", ["PN [#/km]", "PN23 [#/km]"])
def test_beside_pn10_someone_must_say_which_count_is_meant(other):
    text = as_csv(RESULT | {other: "2e10", "PN10 [#/km]": "7e11"})
    assert read(text).messages == []
    assert '--ignore-column "PN10 [#/km]"' in read(text).errors[0][1]
    assert read(text, ignored_columns=(other,)).message["combined"]["pn_per_km"] == "7e11"


def test_a_cutoff_that_contradicts_the_header_is_refused():
    assert "one cut-off" in read(as_csv(RESULT | {"PN23 [#/km]": "2e10", "pn_cutoff_nm": 10})).error


def test_a_name_that_is_nearer_to_ours_is_the_one_that_is_read():
    found = read(as_csv(RESULT | {"Ambient temperature [°C]": 5, "Test cell temp [°C]": 23, "Mileage [km]": 7}))
    assert (found.message["conditions"], found.message["odometer_km"]) == ({"cell_temperature_c": "23"}, "50")


def test_humidity_is_the_bags_in_a_row_with_bags_and_a_condition_in_any_other():
    bag = {"Phase": "low", "Distance [km]": 3, "Vmix [m3]": 80, "CO2 sample [%]": 1, "CO2 ambient [ppm]": 400}
    rows = [
        TEST | bag | {"Humidity [g/kg]": 8},
        {"Phase": "total", "Humidity [g/kg]": 15},
        RESULT | {"test_id": "T2", "Phase": "low", "Humidity [g/kg]": 9},
    ]
    raw, finished = read(as_csv(*rows)).messages
    co2 = {"sample_percent": "1", "background_percent": "0.04"}
    assert raw["phases"]["low"]["bags"] == {"volume_m3": "80", "humidity_g_kg": "8", "co2": co2}
    assert (raw["conditions"], finished["conditions"]) == ({"humidity_g_kg": "15"}, {"humidity_g_kg": "9"})


def test_a_volume_beside_finished_results_is_no_bag():
    assert read(as_csv(RESULT | {"Phase": "low", "Vmix [m3]": 80})).message["phases"] == {"low": {"co2_g_km": "140"}}


@pytest.mark.parametrize(
    "rows",
    [
        [WHTC | {"Cold work [kWh]": 30, "Cold NOx [g/kWh]": "0.6", "Hot work [kWh]": 31, "Hot NOx [mg/kWh]": 200}],
        [
            WHTC | {"Run": "cold", "Work [kWh]": 30, "NOx [mg/kWh]": 600},
            WHTC | {"Run": "hot", "Work [kWh]": 31, "NOx [mg/kWh]": 200},
        ],
    ],
)
def test_an_engines_runs_may_be_given_per_kwh(rows):
    message = read(as_csv(*(row | {"Purpose": "type_approval"} for row in rows))).message
    assert message["cold"] == {"work_kwh": "30", "specific": {"nox_mg_kwh": "600"}}
    assert message["hot"] == {"work_kwh": "31", "specific": {"nox_mg_kwh": "200"}}
    assert message["purpose"] == "type_approval"


def test_a_vehicle_may_be_run_in():
    assert read(as_csv(RESULT | {"Purpose": "CoP", "Run-in": "yes"})).message["run_in"] is True


def test_a_factors_kind_may_be_spelt_out():
    message = read(as_csv(FACTORS | {"Ki NOx additive [mg/km]": 2, "DF CO multiplicative": 3})).message
    assert message["ki"] == {"nox": {"kind": "additive", "unit": "mg/km", "value": "2"}}
    assert message["df"] == {"co": {"kind": "multiplicative", "value": "3"}}


@pytest.mark.parametrize("header", ["WHTC DF NOx additive", "WHTC DF NOx multiplicative [mg/kWh]"])
def test_a_kind_and_a_unit_that_do_not_fit_are_refused(header):
    assert read(as_csv(ENGINE_FACTORS | {"whtc_kr_up": "none", header: 2})).error.startswith(f'column "{header}"')
