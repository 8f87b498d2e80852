"""A refusal is open exactly as long as something of the refused version is missing."""

from base64 import b64decode

import pytest

from cellverdict.sheets.choices import Choices
from cellverdict.sheets.profiles.profile import parse_profile
from tests.collect.cell import HEADER, lines, sheet
from tests.made_up import result

FORM = Choices(
    profile=parse_profile(
        "form.toml",
        '[columns]\nfamily_id = "{@B2}"\ntest_id = "{@B3}"\nco2_g_km = "{@B4}"\nvehicle_id = "V1"\nodometer_km = 50\n'
        'tested_at = "2026-03-02T09:30Z"\n[require]\nA1 = "Protokoll"\n',
    )
)


def form(test, co2, title="Protokoll"):
    return f"{title};\nFamilie;F\nTest;{test}\nCO2;{co2}\n"


def fates(cell):
    """Of each report, in order. None while it is open."""
    sent = cell.sent()
    resolved = {message["report_id"]: message["how"] for message in sent if message["type"] == "refusal_resolved"}
    return [resolved.get(message["report_id"]) for message in sent if message["type"] == "refusal"]


BAD = sheet(T1=95, T2="high")
NO_ID = sheet(T1=95).replace("T1", "")
BAD_HEADER = sheet(T1=95, T2=40).replace("nox_mg", "nxo_mg")


@pytest.mark.parametrize(
    ("versions", "expected"),
    [
        pytest.param([BAD, sheet(T1=95, T2=40)], ["published"], id="corrected"),
        pytest.param([BAD, sheet(T2=40)], [None], id="a good row of the refused file is never sent"),
        pytest.param([BAD, sheet(T2=40), sheet(T1=95)], ["published"], id="sent row by row"),
        pytest.param([BAD, sheet(T3=40)], [None], id="overwritten by the next test"),
        pytest.param([BAD, ""], [None], id="emptied"),
        pytest.param([BAD, sheet(T3="high"), sheet(T3=40)], [None, "published"], id="overwritten by a bad test"),
        pytest.param([BAD, BAD + sheet(T3=40)[len(HEADER) :]], ["replaced", None], id="grown"),
        pytest.param([sheet(T1=95), sheet(T1="x"), sheet(T1=95)], ["restored"], id="restored"),
        pytest.param([sheet(T1=95), b"\0\1\2", sheet(T1=95)], ["restored"], id="restored from rubbish"),
        pytest.param([sheet(T1=95), BAD, sheet(T1=95)], [None], id="the bad test is deleted"),
        pytest.param([sheet(T1=95).replace("F,", ","), sheet(T1=95)], ["published"], id="no family"),
        pytest.param([sheet(T1="x").replace("F,", "E,"), sheet(T1=95)], ["published"], id="mistyped family"),
        pytest.param(
            [sheet(T1="x").replace("F,T1,V1,2026", "G,T1,V2,2025"), sheet(T1=95)], [None], id="another family's T1"
        ),
        pytest.param([NO_ID, sheet(T1=95)], ["published"], id="no test id"),
        pytest.param([NO_ID, sheet(T2=40)], [None], id="no test id, and overwritten"),
        pytest.param([BAD_HEADER, sheet(T1=95, T2=40)], ["published"], id="header corrected"),
        pytest.param([BAD_HEADER, sheet(T2=40)], [None], id="header corrected, and a test gone"),
        pytest.param([sheet(T1=95)[:-14], sheet(T1=95)], ["published"], id="read before it was whole"),
        pytest.param([lines(result())[:-1] + b",}", lines(result())], ["published"], id="broken JSON"),
        pytest.param([lines(result())[:-1] + b",}", lines(result(test_id="T2"))], [None], id="JSON overwritten"),
        pytest.param(
            [lines(result()), lines(result(revision=2, odometer_km=-1)), lines(result())],
            [None],
            id="correction dropped",
        ),
    ],
)
def test_versions_of_one_file(cell, versions, expected):
    for version in versions:
        cell.write("last.txt", version).start().look()
    assert fates(cell) == expected


def test_a_form_saved_under_another_name_resolves_it_and_another_test_does_not(cell):
    cell.start(FORM).write("a.txt", form("T1", "viel")).write("b.txt", form("T2", "138,4", title="Entwurf"))
    cell.write("a2.txt", form("T1", "138,4")).write("c.txt", form("T3", "138,4"))
    assert fates(cell) == ["published", None]
    assert [message["type"] for message in cell.write("b2.txt", form("T2", "138,4")).sent()][1:] == ["refusal_resolved"]


def test_a_corrected_setting_resolves_it(cell):
    cell.write("a.txt", form("T1", "138,4")).start(FORM).look()
    assert fates(cell) == ["published"]


def test_a_report_is_made_once_and_shows_the_row_the_file_and_what_is_missing(cell):
    (report,) = cell.write("a.csv", BAD).write("a.csv", BAD).start().look().sent()
    assert (report["test_id"], report["source"]["line"]) == ("T2", 3)
    assert "nothing in this file is published" in report["errors"][-1]["message"]
    assert (report["sent"], b64decode(report["file_base64"]).decode()) == (sheet(T2="high"), BAD)
    assert report["awaits"] == [["wltp", "T2", 1], ["wltp", "T1", 1]]


def test_a_report_of_a_form_shows_its_cells(cell):
    (report,) = cell.start(FORM).write("a.txt", form("T1", "viel")).sent()
    assert (report["sent"], report["errors"][0]["cell"]) == ("B2: F\nB3: T1\nB4: viel", "B4")


def test_a_file_full_of_faults_gives_twenty_reports_and_counts_the_rest(cell):
    reports = cell.write("a.jsonl", lines(*(result(test_id=f"T{n}", odometer_km=-1) for n in range(50)))).sent()
    assert len(reports) == 20
    assert "30 more faults" in reports[0]["errors"][-1]["message"]
