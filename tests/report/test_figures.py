from decimal import Decimal

import pytest

from cellverdict.report.model.figures import in_a_column, message, number, percent, shortened


@pytest.mark.parametrize(
    ("text", "shown"),
    [("600000000000", "6.0E+11"), ("123400000000", "1.234E+11"), ("15000", "15000"), ("123456789.5", "1.234567895E+8")],
)
def test_a_large_number_takes_an_exponent_and_loses_no_digit(text, shown):
    assert number(text) == shown


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        ("In test 20260302, PN is over its limit of 600000000000.", "20260302, PN is over its limit of 6.0E+11."),
        ("It raises the PN limit from 600000000000 to 650000000000 #/km.", "from 6.0E+11 to 6.5E+11 #/km."),
        ("PN reads -400000000000.5 #/km", "reads -4.00000000…E+11 #/km"),
        ("Factor set 20260302 has no DF for PN.", "set 20260302 has no DF for PN."),
    ],
)
def test_a_note_gives_its_particle_numbers_an_exponent_and_leaves_ids_alone(said, shown):
    assert message({"message": said, "quantity": "pn"}).endswith(shown)


def test_a_long_number_is_cut_so_that_it_never_looks_like_a_tie():
    assert shortened("80.049999999999") == "80.0499999…"
    assert in_a_column("1.04999999") == "1.049999…"


def test_a_short_number_is_not_marked_as_cut():
    assert (shortened("80.05"), in_a_column("1.05")) == ("80.05", "1.05")


@pytest.mark.parametrize(
    ("share", "shown"), [("1", "100 %"), ("1.001", "> 100 %"), ("0.999", "< 100 %"), ("0.5", "50 %")]
)
def test_only_a_value_on_its_limit_reads_100_per_cent(share, shown):
    assert percent(Decimal(share)) == shown
