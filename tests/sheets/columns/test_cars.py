"""Cars, the build of a CoP test, and approved vehicles, in sheets."""

import pytest

from cellverdict.sheets.profiles.drafting import drafted
from cellverdict.sheets.profiles.profile import parse_profile
from cellverdict.sheets.settings import Settings
from tests.sheets.made_up_sheets import RESULT, as_csv, read

IDS = {"family_id": "F", "vehicle_id": "VIN1", "built_on": "2026-03-02"}
BUILD = {"test_mass_kg": "1700", "delta_cda_m2": "0.05", "tyre_class": "C1-B"}
IN_FULL = {f"build_{name}": value for name, value in BUILD.items()}
MESSAGE = {"type": "vehicle", **IDS, "build": BUILD}


@pytest.mark.parametrize(
    "columns", [IN_FULL, BUILD, dict(zip(("Test mass [kg]", "ΔCdA [m²]", "Tire class"), BUILD.values(), strict=True))]
)
def test_a_car_is_read_with_or_without_the_word_build(columns):
    assert read(as_csv(IDS | columns)).message == MESSAGE


def test_units_may_stand_in_a_row_of_their_own_and_a_dash_is_no_value():
    header = "Family ID;Vehicle ID;Build date;Test mass;Delta CdA;Rolling resistance;Rear tyre class\n"
    found = read(f"{header};;;kg;m²;kg/t;\nF;VIN1;02.03.2026;1700;0,05;8,4;-\n").message
    assert found["build"] == {"test_mass_kg": "1700", "delta_cda_m2": "0.05", "rolling_resistance_kg_t": "8.4"}


def test_a_factorys_other_columns_are_skipped_with_a_notice():
    rows = (IDS | BUILD | {"vehicle_id": vin, "Colour": vin, "Status": "built", "CO2 [g/km]": 140} for vin in "AB")
    found = read(as_csv(*rows))
    assert (len(found.messages), found.errors) == (2, [])
    assert "Colour" in found.warnings[0]


@pytest.mark.parametrize(
    ("column", "cause"),
    [
        ({"Cancelled": "x"}, "whether the car is withdrawn"),
        ({"Status": "scrapped"}, "which cars are withdrawn"),
        ({"withdrwan": "true"}, "withdrawn"),
        ({"Tyres, rear axle": "C1-E"}, "the rear tyres"),
        ({"Rev": "2"}, "the revision"),
    ],
)
def test_a_column_that_could_change_a_cars_values_refuses_the_file(column, cause):
    assert cause in read(as_csv(IDS | BUILD | column)).error


def test_a_missing_figure_is_named_and_its_car_alone_is_refused():
    found = read(as_csv(IDS | BUILD | {"delta_cda_m2": None}, IDS | BUILD))
    assert found.messages == [MESSAGE]
    assert found.errors == [(2, 'column "delta_cda_m2" (E2): is required')]


def test_among_results_only_a_column_that_says_build_is_one():
    assert read(as_csv(RESULT | IN_FULL)).message["build"] == BUILD
    noted = read(as_csv(RESULT | {"Test mass [kg]": 1700, "Build date": "2026-01-05", "Rear tyre class": "C1-B"}))
    assert "build" not in noted.message
    assert "Test mass" in noted.warnings[0]


def test_a_profile_is_drafted_for_a_factorys_export_and_reads_it():
    export = "Familie;VIN;Production date;Test mass [kg];Delta CdA [m2];Tyre class\nF;VIN1;2026-03-02;1700;0.05;C1-B\n"
    draft = drafted("cars.csv", export.encode(), Settings())
    assert (draft.to_do, "a row for each car" in draft.text) == (0, True)
    assert read(export, profile=parse_profile("cars.toml", draft.text)).message == MESSAGE
