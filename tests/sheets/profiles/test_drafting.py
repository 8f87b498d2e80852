import json
import re
import tomllib

import pytest

from cellverdict.sheets.choices import Choices
from cellverdict.sheets.profiles.drafting import drafted
from tests.sheets.made_up_sheets import FACTORS, RESULT, as_csv, as_workbook, in_german, saved
from tests.sheets.profiles.test_profiles import FORM, PROFILE, by, run

EXPORT = """\
Vehicle Manufacturer Name,Vehicle Type,Test Vehicle ID,Engine Code,Engine Capacity,Powertrain,Test Number,\
Test Originator,Print date,\
Test date,Odometer (mi),Family,Inertia Work Ratio Rating,NOx (g/mi),CO2 (g/mi),CO2 ambient,Type
Acme,Car,V-1,E7,1968,ICE,T-1,Lab,2026-04-01,2026-03-02,100,F,1.2,0.02,200,420,Saloon
Acme,Car,V-2,E7,1968,ICE,T-2,Lab,2026-04-01,2026-03-03,100,F,1.1,0.03,210,410,Saloon
"""
TITLED = """\
Familie:;F;;;;
Prüfstand:;P3;;;;
Fahrer:;Anna;;;;
;;;;;
Prüfung;Fahrzeug;Datum;Kilometerstand;NOx [mg/km];CO2 [g/km]
T1;V1;23.03.2026;50;41;140
T2;V2;24.03.2026;60;99;150
"""
BY_PHASE = """\
Familie;Prüfung;Fahrzeug;Datum;Kilometerstand;Abschnitt;Strecke [km];CO2 [g/km]
F;T1;V1;23.03.2026;50;niedrig;3,09;170
F;T1;V1;23.03.2026;50;mittel;4,76;130
F;T1;V1;23.03.2026;50;hoch;7,15;120
F;T1;V1;23.03.2026;50;sehr hoch;8,27;150
"""
OF_AN_ENGINE = """\
Motorfamilie:;E;
Prüfung:;T1;
Motor:;M1;
Datum:;23.03.2026;
Eingefahren:;ja;
Gültig:;nein;
Arbeit;30;kWh
NOx;400;mg/kWh
"""
WITH_LEFTOVERS = """\
Emission report;;;
Test no.:;T1;Family:;F
Vehicle:;V1;Driver:;Anna
Date:;2026-03-02;Mileage [km]:;50
Note:;aborted;Remark:;
;;;
Gas;Result;Limit;Unit
NOx;41;80;mg/km
CO2;140;;g/km
CO2 Umgebung;0,04;;%
Oil;90;;°C
"""
PHASES_DOWN = """\
Test no.:;T1;Family:;F
Vehicle:;V1;Mileage [km]:;50
Date:;2026-03-02;;
;;;
Phase;Distance [km];NOx [mg/km];CO2 [g/km]
Low;3,09;61;170
Medium;4,76;22;130
High;7,15;14;120
Extra high;8,27;38;150
"""


def draft_of(sample, **choices):
    return drafted("sample.csv", sample.encode(), Choices(**choices)).text


def columns_of(sample):
    return tomllib.loads(draft_of(sample))["columns"]


def by_its_draft(sample):
    return by(draft_of(sample), sample)


def not_read(sample):
    """Each line of that list, and whether it is marked."""
    lines = draft_of(sample).partition("# Not read")[2].splitlines()[1:]
    return {line.removeprefix("#   ").partition("  # CHECK")[0]: "# CHECK" in line for line in lines}


def lacking(sample):
    return re.findall(r"^# (\w+) = .*TO DO: required", draft_of(sample), re.MULTILINE)


def test_the_draft_of_a_form_reads_it_and_warns_until_its_guesses_are_confirmed(tmp_path):
    draft = tmp_path / "cell.toml"
    assert run("profile", FORM, "-o", draft, "--time-zone", "Europe/Berlin").exit_code == 0
    assert "marked GUESS" in run("evaluate", FORM, "--profile", draft).stderr
    draft.write_text(draft.read_text().replace("GUESS", ""))
    drafted, confirmed = (run("evaluate", FORM, "--profile", profile, "--json") for profile in (draft, PROFILE))
    mine, theirs = (json.loads(evaluated.stdout)["result"] for evaluated in (drafted, confirmed))
    assert (drafted.stderr, mine | {"phases": 0, "labels": 0}) == ("", theirs | {"phases": 0, "labels": 0})
    assert mine["phases"]["low"]["nox_g_km"] == "0.0712"
    assert "cell B12" in by(draft.read_text(), FORM.read_text().replace("NOx;g/km", "NOx;mg/km")).error
    assert run("profile", FORM, "-o", draft).exit_code == 2


def test_the_draft_of_a_table_never_guesses_a_unit(tmp_path):
    (tmp_path / "lab.xlsx").write_bytes(saved(in_german(as_workbook(RESULT))))
    draft = run("profile", tmp_path / "lab.xlsx").stdout
    assert re.search(r'^vehicle_id = "{Fahrzeug}"  # GUESS', draft, re.MULTILINE)
    assert '\n# nox_UNIT = "{NOx}"  # TO DO' in draft
    found = by(draft.replace("# nox_UNIT", "nox_mg_km"), (tmp_path / "lab.xlsx").read_bytes())
    assert [message["combined"] for message in found.messages] == [{"co2_g_km": "140", "nox_mg_km": "41"}] * 2


def test_the_draft_of_a_form_takes_the_reading_and_not_the_limit(tmp_path):
    (tmp_path / "form.csv").write_text("Gas;Grenzwert;Ergebnis;Einheit\nNOx;80;41;mg/km\nCO;500;99;mg/km\n")
    assert 'nox_mg_km = "{@C2}"' in run("profile", tmp_path / "form.csv").stdout


def test_the_closest_name_is_taken_and_no_field_of_an_engine_or_a_factor_set():
    assert columns_of(EXPORT) == {
        "vehicle_id": "{Test Vehicle ID}",
        "test_id": "{Test Number}",
        "test_date": "{Test date}",
        "Odometer [mi]": "{Odometer (mi)}",
        "family_id": "{Family}",
        "NOx [g/mi]": "{NOx (g/mi)}",
        "CO2 [g/mi]": "{CO2 (g/mi)}",
    }


def test_a_label_that_only_mentions_the_vehicle_is_not_its_id():
    assert lacking(EXPORT.replace("Test Vehicle ID", "Colour")) == ["vehicle_id"]


def test_every_header_is_read_or_listed():
    listed = not_read(EXPORT)
    assert len(listed) + len(columns_of(EXPORT)) == EXPORT.partition("\n")[0].count(",") + 1
    assert listed["{CO2 ambient}  first value 420"]
    assert not listed["{Vehicle Manufacturer Name}  first value Acme"]


def test_a_second_column_for_one_of_ours_is_marked():
    assert not_read("Run;NOx Min [mg/km];NOx Max [mg/km]\n1;41;99\n2;40;98\n")["{NOx Max [mg/km]}  first value 99"]
    twice = not_read("Run;NOx [mg/km];NOx [mg/km];CO2 [g/km]\n1;41;99;140\n2;40;98;140\n")
    assert twice["{NOx [mg/km]}  first value 41"]
    assert twice["{NOx [mg/km]}  first value 99"]


def test_a_second_figure_after_a_label_is_marked():
    assert not_read("NOx [mg/km];41;99\nCO2 [g/km];140;150\n")["{@C1}  NOx [mg/km]: 99"]


def test_a_label_is_not_the_value_of_the_label_above_it():
    form = "Vehicle,\nDate,2026-03-02\nFamily,F\nColour,red\nNOx [mg/km],41\nCO2 [g/km],140\n"
    assert (set(lacking(form)), any(not_read(form).values())) == ({"vehicle_id", "odometer_km"}, False)


@pytest.mark.parametrize("sample", ["Run,NOx [mg/km]\n1,41\n2,99\n", "Run,1,2\n1,41,42\n2,99,98\n"])
def test_numbered_rows_are_a_table_under_any_header(sample):
    assert "which seems to be a table" in draft_of(sample)


def test_every_label_of_a_form_is_read_or_listed():
    listed = not_read(WITH_LEFTOVERS)
    assert [line for line, is_marked in listed.items() if is_marked] == [
        "{@B5}  Note: aborted",
        "{@B10}  CO2 Umgebung: 0,04",
    ]
    assert {"{@D3}  Driver: Anna", "{@C5}  Remark", "{@C8}  Limit NOx: 80", "{@B11}  Oil: 90"} <= listed.keys()


@pytest.mark.parametrize(
    ("sample", "names"),
    [
        ("Run;NOx [mg/km];Oil\n1;41;90\n", {"family_id", "tested_at", "vehicle_id", "odometer_km", "co2_g_km"}),
        ("Run;NOx [mg/kWh];Oil\n1;41;90\n", {"family_id", "tested_at", "engine_id", "work_kwh"}),
        ("Run;Cold work [kWh];Oil\n1;30;90\n", {"family_id", "tested_at", "engine_id", "hot_work_kwh"}),
        ("Familie;Ki NOx times;FCF\nF;1.05;1.01\n", {"standard", "category", "ignition"}),
    ],
)
def test_each_required_column_that_is_lacking_is_marked(sample, names):
    assert set(lacking(sample)) == names


@pytest.mark.parametrize("tests", [1, 2])
def test_a_table_under_a_title_block_is_a_table_and_takes_from_it_what_its_rows_share(tests):
    sample = "".join(TITLED.splitlines(keepends=True)[: 5 + tests])
    found = by(draft_of(sample), TITLED)
    assert [(m["family_id"], m["cell_id"], m["test_id"]) for m in found.messages] == [
        ("F", "P3", "T1"),
        ("F", "P3", "T2"),
    ]


@pytest.mark.parametrize("sample", [BY_PHASE, PHASES_DOWN])
def test_rows_for_phases_are_one_test(sample):
    phases = by_its_draft(sample).message["phases"]
    assert [phase["co2_g_km"] for phase in phases.values()] == ["170", "130", "120", "150"]


def test_the_draft_knows_validity_running_in_and_specific_emissions():
    message = by_its_draft(OF_AN_ENGINE).message
    assert (message["type"], message["valid"], message["run_in"]) == ("whsc", False, True)
    assert message["run"] == {"work_kwh": "30", "specific": {"nox_mg_kwh": "400"}}


@pytest.mark.parametrize("cells", [{"Status": "aborted", "Void": "no"}, {"Status": "ok", "Void": "yes"}])
def test_every_column_on_validity_is_read_in_its_own_sense(cells):
    assert by_its_draft(as_csv(RESULT | cells)).message["valid"] is False


def test_a_particle_number_keeps_the_cut_off_in_its_name():
    assert by_its_draft(as_csv(RESULT | {"PN10 [#/km]": "2e10"})).message["pn_cutoff_nm"] == "10"


def test_a_word_that_a_column_does_not_take_is_left_to_the_reader():
    sample = as_csv(RESULT | {"Gültig": "ja"}, RESULT | {"test_id": "T2", "Gültig": "vielleicht"})
    assert '[values.valid]\n# "vielleicht" = "?"  # TO DO' in draft_of(sample)
    assert [message["test_id"] for message in by_its_draft(sample).messages] == ["T1"]


@pytest.mark.parametrize(
    "sample",
    [
        *(EXPORT, TITLED, BY_PHASE, OF_AN_ENGINE, WITH_LEFTOVERS, PHASES_DOWN),
        as_csv(RESULT | {"Start": "09:30", "Category": "M", "NOx [g]": 3, "Vmix [m3]": 80, "Phase": "series"}),
        as_csv(FACTORS | {"ki": "none", "Datum": "23.03.2026", "Fahrzeug": "V1"}),
    ],
)
def test_a_draft_reads_its_own_sample_with_no_notice(sample):
    found = by_its_draft(sample)
    assert (bool(found.messages), found.errors, found.warnings) == (True, [], [])


def test_a_draft_that_still_lacks_the_vehicle_gives_no_notice_of_its_other_columns():
    assert by_its_draft(TITLED.replace("Fahrzeug", "Farbe")).warnings == []


def test_the_labels_of_the_other_worksheets_are_listed():
    book = in_german(as_workbook({"Test valid": "no"}))
    draft = drafted("lab.xlsx", saved(book), Choices()).text
    assert "# Not read: the worksheet 'Lab', with Test valid  # CHECK" in draft


def test_a_title_above_a_table_may_be_short():
    sample = "Familie:;F\n" + TITLED.partition(";;;;;\n")[2]
    assert [message["family_id"] for message in by_its_draft(sample).messages] == ["F", "F"]


def test_the_flags_become_settings():
    settings = tomllib.loads(draft_of(TITLED, short_rows=True, hidden="skip"))
    assert (settings["short_rows"], settings["hidden"]) == (True, "skip")


def test_the_command_says_how_much_it_did_not_read(tmp_path):
    (tmp_path / "form.csv").write_text(WITH_LEFTOVERS)
    assert "could change a verdict: 2." in " ".join(run("profile", tmp_path / "form.csv").stderr.split())


@pytest.mark.parametrize(
    "sample",
    [
        "Family,Test No,Test date,Start time,Engine speed,Torque\nF,T1,2026-03-02,09:30,1200,500\n",
        "Family:,F\nTest No:,T1\nTest date:,2026-03-02\nWork,30\nNOx,5\n",
    ],
)
def test_a_draft_that_has_no_reading_yet_causes_no_notice_about_its_date(sample):
    assert "test_date" in columns_of(sample)
    assert by_its_draft(sample).warnings == []
