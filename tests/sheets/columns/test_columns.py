import pytest

from cellverdict.messages.reading import MODELS
from cellverdict.sheets.columns.fields import TYPES, columns_of
from cellverdict.sheets.columns.headers import heading_of
from tests.made_up import plus, times
from tests.sheets.made_up_sheets import ENGINE_FACTORS, FACTORS, RESULT, WHSC, as_csv, read


@pytest.mark.parametrize("message_type", TYPES)
def test_no_spelling_of_one_column_takes_the_name_of_another(message_type):
    for name in columns_of(message_type):
        assert heading_of(name).name == name


@pytest.mark.parametrize("message_type", TYPES)
def test_every_field_but_labels_has_a_column(message_type):
    fields = {column.path[0] for column in columns_of(message_type).values()}
    assert fields == MODELS[message_type].model_fields.keys() - {"labels"}


@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("NOx [mg/km]", "nox_mg_km"),
        ("NOx\n(g/km)", "nox_g_km"),
        ("CO₂ g/km", "co2_g_km"),
        ("HC mg/km", "thc_mg_km"),
        ("DF HC+NOx plus g/km", "df_thc_nox_plus_g_km"),
        ("PN [#/km]", "pn_per_km"),
        ("Low 2 CO2 [g/km]", "low_2_co2_g_km"),
        ("phases.low.co2_g_km", "low_co2_g_km"),
        ("Cold CO2 sample [%]", "cold_cvs_co2_sample_percent"),
        ("Regeneration occurred?", "regeneration_occurred"),
        ("Label: Order No.", "label_order_no"),
    ],
)
def test_case_spaces_and_punctuation_of_a_header_do_not_count(header, name):
    assert heading_of(header).name == name


@pytest.mark.parametrize("unit", ["?g/km", "\ufffdg/km", "gr/km", "oz/mi", "%", "g/kWh"])
def test_an_unknown_unit_is_never_read_as_grams(unit):
    assert "is not a known column" in read(as_csv(RESULT | {f"NOx [{unit}]": 40})).error


def test_an_unknown_column_names_the_nearest_and_stops_every_row():
    error = read(as_csv(RESULT | {"nox_mg_kn": 40}, RESULT | {"test_id": "T2"})).error
    assert error.startswith('column "nox_mg_kn" (G1): is not a known column; the nearest is "nox_mg_km"')


def test_a_factor_with_no_kind_is_told_its_kinds():
    error = read(as_csv(FACTORS | {"Ki NOx": 1})).error
    assert 'say which kind of factor this is. Name the column "ki_nox_times" or "ki_nox_plus_mg_km"' in error


def test_a_reading_with_no_unit_is_told_its_units():
    assert 'Name the column "nox_mg_km" or "nox_g_km"' in read(as_csv(RESULT | {"NOx": 1})).error


def test_a_column_given_twice_is_refused_however_it_is_spelt():
    error = read(as_csv(RESULT | {"thc_mg_km": 1, "HC [mg/km]": None})).error
    assert error.startswith('column "HC [mg/km]" (H1): repeats column "thc_mg_km" (G1); keep one')


def test_a_vehicle_result_nests_its_phases_and_labels():
    message = read(as_csv(RESULT | {"low_co2_g_km": 170, "low_distance_km": "3,1", "label_driver": "Zoë"})).message
    assert message["type"] == "wltp"
    assert message["combined"] == {"co2_g_km": "140"}
    assert message["phases"] == {"low": {"co2_g_km": "170", "distance_km": "3.1"}}
    assert message["labels"] == {"driver": "Zoë"}


def test_a_steady_state_result_nests_its_run():
    cvs = {"diluted_mass_kg": "4000", "intake_humidity_g_kg": "8", "hydrogen_carbon_ratio": "2"}
    co2 = {"cvs_co2_sample_percent": "0,5 %", "cvs_co2_basis": "dry"}
    message = read(as_csv(WHSC | {"nox_g": 9} | {f"cvs_{name}": value for name, value in cvs.items()} | co2)).message
    assert message["type"] == "whsc"
    assert message["run"] == {
        "work_kwh": "30",
        "mass": {"nox_g": "9"},
        "cvs": cvs | {"co2": {"sample_percent": "0.5", "basis": "dry"}},
    }


def test_the_header_gives_a_factor_its_kind_and_unit():
    cells = {"ki_nox_plus_g_km": "0.002", "df_pn_times": "1.1", "evc_co2": "0.99", "limit_pn_per_km": "6e11"}
    message = read(as_csv(FACTORS | cells)).message
    assert message["ki"] == {"nox": plus("0.002", "g/km")}
    assert message["df"] == {"pn": times("1.1")}
    assert message["evc"] == {"co2": "0.99"}
    assert message["limits"] == {"pn": {"value": "6e11", "unit": "#/km"}}


@pytest.mark.parametrize("cells", [{"ki": "None"}, {"ki_nox_times": None}])
def test_no_ki_is_said_by_the_word_none_or_by_an_empty_column(cells):
    assert read(as_csv(FACTORS | cells)).message["ki"] == {}


def test_a_forgotten_ki_is_refused():
    assert read(as_csv(FACTORS)).error == 'column "ki" (missing): is required; write none where no Ki applies'


def test_an_engine_cycle_with_no_cell_filled_in_has_no_block():
    cells = {"whtc_kr_up_nox_times": None, "whtc_df": "assigned", "whsc_kr_up_nox_times": None}
    message = read(as_csv(ENGINE_FACTORS | cells)).message
    assert message["whtc"] == {"kr_up": {}, "df": "assigned"}
    assert "whsc" not in message


@pytest.mark.parametrize(
    "cells",
    [
        {"ki_nox_times": 2, "ki_nox_plus_mg_km": 2},
        {"ki": "none", "ki_nox_times": 2},
        {"ki_nox_times": 2, "ki": "none"},
        {"df_co_times": 2, "df": "assigned", "ki": "none"},
    ],
)
def test_two_cells_for_one_factor_are_refused(cells):
    assert "(F2) is filled in too; keep one" in read(as_csv(FACTORS | cells)).error


def test_a_number_under_ki_is_refused():
    assert "must be none or empty, not '1.05'" in read(as_csv(FACTORS | {"ki": "1.05"})).error


def test_without_a_type_column_each_row_of_a_mixed_sheet_is_typed_by_its_cells():
    messages = read(as_csv(RESULT, WHSC, FACTORS | {"ki": "none"})).messages
    assert [message["type"] for message in messages] == ["wltp", "whsc", "wltp_factors"]


def test_a_withdrawal_with_an_empty_test_id_never_voids_a_factor_set():
    withdrawal = {"family_id": "F", "revision": 1, "reason": "leak"}
    assert read(as_csv(withdrawal)).message["type"] == "factor_withdrawal"
    assert read(as_csv(withdrawal | {"test_id": None})).error == 'column "test_id" (D2): is required'
    assert "do not say what this row is" in read(as_csv(withdrawal, RESULT)).errors[0][1]


def test_a_cell_of_another_type_is_refused():
    [(_, error)] = read(as_csv(RESULT | {"nox_g": 1}, WHSC)).errors
    assert "(G2): a wltp row has no such field" in error


@pytest.mark.parametrize(("cell", "truth"), [("TRUE", True), ("Yes", True), ("FALSCH", False), (0, False)])
def test_booleans_are_read_as_offices_save_them(cell, truth):
    assert read(as_csv(WHSC | {"regeneration_occurred": cell})).message["regeneration_occurred"] is truth
