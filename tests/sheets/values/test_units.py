from decimal import Decimal

import pytest

from tests.sheets.made_up_sheets import FACTORS, RESULT, WHSC, as_csv, as_workbook, read

IDS = "Family ID;Test ID;Vehicle ID;Tested at"
TEST = "F;T1;V1;2026-03-02"


def combined(cells):
    return read(as_csv(RESULT | cells)).message["combined"]


def shown_as(number_format, row=RESULT | {"nox_mg_km": 41}):
    workbook = as_workbook(row)
    workbook.active.cell(2, len(row)).number_format = number_format
    return read(workbook)


@pytest.mark.parametrize(
    ("header", "cell", "field", "value"),
    [
        ("NOx [g/mi]", "0.1609344", "nox_g_km", "0.1"),  # a mile is 1.609344 km
        ("NOx, mg/mile", "16.09344", "nox_mg_km", "10"),
        ("nox_g_per_mi", "1", "nox_g_km", "0.62137119223733396962"),  # 1 / 1.609344, to 20 digits
        ("NOx [µg/km]", "40", "nox_mg_km", "0.04"),
        ("NOx in ug/km", "40", "nox_mg_km", "0.04"),
        ("NOx [g·km⁻¹]", "0.04", "nox_g_km", "0.04"),
        ("NOx [kg/100 km]", "0.004", "nox_g_km", "0.04"),
        ("NOx [10^-3 g/km]", "40", "nox_mg_km", "40"),
        ("PN [1E11/km]", "0.21", "pn_per_km", "21e9"),
        ("PN [10¹¹ #/km]", "0.21", "pn_per_km", "21e9"),
        ("PN ×10^11 [#/km]", "0.21", "pn_per_km", "21e9"),
        ("PN (#/km) x 1e+11", "0.21", "pn_per_km", "21e9"),
        ("PN [#/mi]", "1609344", "pn_per_km", "1e6"),
        ("NOx+HC [mg/km]", "50", "thc_nox_mg_km", "50"),
        ("Weighted NOx [mg/km]", "50", "nox_mg_km", "50"),
    ],
)
def test_another_unit_is_converted(header, cell, field, value):
    assert Decimal(combined({header: cell})[field]) == Decimal(value)


@pytest.mark.parametrize(
    "header", ["PN [1011/km]", "PN [10E11/km]", "PN ×10^-11 [#/km]", "NOx ×10³ [g/km]", "NOx [ppm]", "NOx [g]"]
)
def test_a_unit_with_two_meanings_or_of_another_kind_is_refused(header):
    assert f'column "{header}" (G1): is not a known column' in read(as_csv(RESULT | {header: 2})).error


def test_distances_work_and_factors_are_converted_too():
    row = {name: value for name, value in RESULT.items() if name != "odometer_km"}
    message = read(as_csv(row | {"Odometer [miles]": 100, "Low distance [m]": 3095})).message
    assert (message["odometer_km"], message["phases"]["low"]["distance_km"]) == ("160.9344", "3.095")
    assert "is not a known column" in read(as_csv(row | {"Odometer [m]": 100})).error
    assert read(as_csv(WHSC | {"Reference work [MJ]": 108})).message["run"]["reference_work_kwh"] == "30"
    ki = read(as_csv(FACTORS | {"Ki NOx plus [mg/mi]": "1.609344"})).message["ki"]
    assert ki == {"nox": {"kind": "additive", "unit": "mg/km", "value": "1"}}


def test_a_figure_given_in_our_unit_as_well_is_not_converted():
    found = read(as_csv(RESULT | {"NOx [g/mi]": "0.07", "NOx [mg/km]": 41}))
    assert found.message["combined"]["nox_mg_km"] == "41"
    assert '"NOx [g/mi]"' in found.warnings[0]


@pytest.mark.parametrize(
    "lines",
    [
        [f"{IDS};Odometer;NOx;PN;CO2", ";;;;km;g/km;#/km;g/km"],
        ["Units;-;-;-;[km];[g/km];[1/km];[g/km]", f"{IDS};Odometer;NOx;PN;CO2"],
        ["March", f"{IDS};Odometer [km];NOx [g/km];PN;CO2", "[-];[-];[-];yyyy-mm-dd;km;(g/km);km^-1;g/km"],
        [";;;;;Emissions [g/km];;", f"{IDS};Odometer [km];NOx;PN [#/km];CO2"],
    ],
)
def test_units_may_stand_over_or_under_the_names(lines):
    message = read("\n".join([*lines, f"{TEST};50;0.04;2e10;140"])).message
    assert message["combined"] == {"nox_g_km": "0.04", "pn_per_km": "2e10", "co2_g_km": "140"}


@pytest.mark.parametrize("place", [0, 1, 2, 3])
@pytest.mark.parametrize("unit", ["g/km", "ppm", "gr/km"])
def test_a_row_of_units_that_contradicts_the_header_stops_every_row_wherever_it_stands(place, unit):
    lines = [f"{IDS};Odometer [km];NOx [mg/km];CO2 [g/km]", f"{TEST};50;0.095;140", "F;T2;V1;2026-03-02;50;0.1;140"]
    lines.insert(place, f";;;;;{unit};")
    assert f"the unit '{unit}' above or below it differs" in read("\n".join(lines)).error


@pytest.mark.parametrize("title", ["All values in g/km", "Unit:;g/km", ";;;;;Emissions [g/km]"])
def test_a_title_that_contradicts_the_header_stops_every_row(title):
    text = f"{title}\n{IDS};Odometer [km];NOx [mg/km];CO2 [g/km]\n{TEST};50;0.095;140\n"
    assert "the unit 'g/km'" in read(text).error


def test_a_unit_under_a_multiplier_is_a_contradiction():
    header, row = as_csv(FACTORS | {"ki_nox_times": 2}).splitlines()
    assert "the unit 'mg/km'" in read(f"{header}\n;;;;-;mg/km\n{row}\n").error


@pytest.mark.parametrize("repeated", ["", f"{IDS};Odometer;NOx;CO2\n"])
def test_a_later_row_of_units_holds_for_the_rows_below_it(repeated):
    first = f"{IDS};Odometer;NOx;CO2\n;;;;km;mg/km;g/km\n{TEST};50;41;140\n"
    found = read(f"{first}{repeated};;;;km;g/km;g/km\n{TEST};50;0.04;140\n")
    assert [set(message["combined"]) - {"co2_g_km"} for message in found.messages] == [{"nox_mg_km"}, {"nox_g_km"}]


def test_a_column_of_units_is_never_passed_over():
    assert "holds units" in read(as_csv(RESULT | {"nox_mg_km": "0.095", "Einheit": "g/km"})).error


def test_a_unit_typed_in_a_cell_must_be_the_headers():
    assert combined({"nox_mg_km": "41,3 mg/km"})["nox_mg_km"] == "41.3"
    assert "is not in the header's unit" in read(as_csv(RESULT | {"nox_mg_km": "0.04 g/km"})).error


@pytest.mark.parametrize("number_format", ['0.0" mg/km"', '0 "mg"', '0.0"*"', "0.00E+00", '0.000,"g/km"', "#,##0.0_)"])
def test_a_number_format_that_agrees_with_the_header_is_read(number_format):
    assert shown_as(number_format).message["combined"]["nox_mg_km"] == "41"


@pytest.mark.parametrize("number_format", ['0.0 "g/km"', '0"g"', '0"mg/mi"', '0"ppm"', '"<"0', '"n/a"', "0.000,"])
def test_a_number_format_that_shows_something_else_is_refused(number_format):
    assert "('Lab'!G2): holds 41, and its format shows" in shown_as(number_format).error


def test_a_number_format_that_shows_a_power_of_ten_must_account_for_it():
    assert "its format shows" in shown_as('0.0"×10¹¹"', RESULT | {"pn_per_km": 2}).error
    assert shown_as('0.0,,,"E+9"', RESULT | {"pn_per_km": 2e9}).message["combined"]["pn_per_km"] == "2000000000"
    assert shown_as('0.000" x"', FACTORS | {"ki_nox_times": 2}).message["ki"]["nox"]["value"] == "2"
    assert "its format shows" in shown_as('0" mg/km"', FACTORS | {"ki_nox_times": 2}).error


@pytest.mark.parametrize("units", ["2026-03-25;;;;km;g/km;#/km;g/km", ";;;;km;mg/km;1E11;g/km"])
def test_a_figure_among_the_units_does_not_hide_a_contradiction(units):
    header = f"{IDS};Odometer [km];NOx [mg/km];PN [#/km];CO2 [g/km]"
    assert "above or below it differs" in read(f"{units}\n{header}\n{TEST};50;0.095;0.2;140\n").error
