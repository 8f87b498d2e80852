from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cellverdict.sheets.values.numbers import NumberStyle
from tests.sheets.made_up_sheets import FACTORS, RESULT, as_csv, read


def nox(cell, other=1, delimiter=";", **choices):
    return read(as_csv(RESULT | {"nox_mg_km": cell, "co_mg_km": other}, delimiter=delimiter), **choices)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("41,3", "41.3"),
        ("0,123", "0.123"),
        ("1234,567", "1234.567"),
        ("1.234,5", "1234.5"),
        ("1,234.5", "1234.5"),
        ("1.234.567", "1234567"),
        ("1\xa0234,5", "1234.5"),
        ("1\u202f234", "1234"),
        ("1’234.5", "1234.5"),
        ("−0,5", "-0.5"),
        ("\uff14\uff11\uff0e\uff13", "41.3"),
        ("3,400E+10", "3.400E+10"),
    ],
)
def test_a_number_with_one_reading_needs_no_flag(cell, value):
    assert nox(cell).message["combined"]["nox_mg_km"] == value


@pytest.mark.parametrize("cell", ["1,234", "1.234"])
def test_a_number_with_two_readings_names_the_cell_and_the_flag(cell):
    error = nox(cell).error
    assert error.startswith(f"column \"nox_mg_km\" (G2): '{cell}' is ")
    assert error.endswith("give --decimal point or --decimal comma")


@pytest.mark.parametrize(
    ("cell", "other", "sign", "value"),
    [
        ("1,234", "2,5", "comma", "1.234"),
        ("1,234", "2.5", "point", "1234"),
        ("1.234", "2,5", "comma", "1234"),
        ("1.234", "2.5", "point", "1.234"),
    ],
)
def test_another_cell_or_the_flag_settles_the_sign(cell, other, sign, value):
    assert nox(cell, other).message["combined"]["nox_mg_km"] == value
    assert nox(cell, decimal=sign).message["combined"]["nox_mg_km"] == value


def test_commas_between_cells_settle_a_point_but_not_a_quoted_comma():
    assert nox("1.234", delimiter=",").message["combined"]["nox_mg_km"] == "1.234"
    assert "--decimal" in nox("1,234", delimiter=",").error


def test_a_sheet_with_both_signs_settles_nothing_and_its_clear_rows_are_taken():
    found = read(as_csv(*(RESULT | {"nox_mg_km": cell} for cell in ("1,5", "1.5", "1,500"))))
    assert [message["combined"]["nox_mg_km"] for message in found.messages] == ["1.5", "1.5"]
    assert [line for line, _ in found.errors] == [4]


def test_ids_labels_and_exponents_do_not_settle_the_sign():
    cells = {"test_id": "1.5", "label_x": "2.5", "pn_per_km": "3.4e10", "nox_mg_km": "1,234"}
    assert "--decimal" in read(as_csv(RESULT | cells)).error


def test_a_cell_that_contradicts_the_flag_is_refused():
    assert "'41.3' does not fit --decimal comma" in nox("41.3", decimal="comma").error


def test_a_multiplier_is_never_read_as_thousands():
    error = read(as_csv(FACTORS | {"fcf": "1.02", "ki_nox_times": "1,050"})).error
    assert "'1,050' would be 1050" in error


@pytest.mark.parametrize("cell", ["n.d.", "<0.5", "41 mg", "5%", "1,2,3", "12 34", "inf", "10²", "1_000", "=A1"])
def test_what_is_not_a_number_is_refused(cell):
    assert f"'{cell}' is not a number" in nox(cell).error


@settings(derandomize=True, max_examples=200, deadline=None)
@given(
    st.lists(st.builds(Decimal.scaleb, st.integers(-(10**7), 10**7).map(Decimal), st.integers(-4, 0)), max_size=4),
    st.sampled_from([",.", ".,", " ,", "'."]),
    st.booleans(),
)
def test_a_number_is_read_right_or_refused_in_any_office_style(numbers, signs, grouped):
    texts = [format(number, ",f" if grouped else "f").translate(str.maketrans(",.", signs)) for number in numbers]
    style = NumberStyle.of(texts, None, ";")
    declared = NumberStyle.of(texts, "point" if signs[1] == "." else "comma", ";")
    for number, text in zip(numbers, texts, strict=True):
        assert Decimal(declared.read(text)) == number
        try:
            value = style.read(text)
        except ValueError:
            assert style.sign is None
        else:
            assert Decimal(value) == number
