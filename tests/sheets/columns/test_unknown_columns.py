import csv
import io

import pytest

from cellverdict.messages.refusal import Refusal
from cellverdict.sheets.choices import Choices
from cellverdict.sheets.studies.reading import study_in_sheet
from tests.sheets.made_up_sheets import FACTORS, RESULT, WHSC, as_csv, as_workbook, read, table

CAR = RESULT | dict.fromkeys(["co_mg_km", "thc_mg_km", "nox_mg_km", "pm_mg_km", "pn_per_km"], 3)
ENGINE = WHSC | dict.fromkeys(["co_g", "thc_g", "nox_g", "pm_mg", "pn"], 3)
BAGS = {name: value for name, value in RESULT.items() if name != "co2_g_km"} | {
    "Phase": "low",
    "Distance [km]": 3,
    "Vmix [m3]": 80,
    "Humidity [g/kg]": 8,
    "CO2 sample [%]": 1,
    "CO2 ambient [%]": 0,
    "NOx sample [ppm]": 2,
}
HARMFUL = {
    "car": "CO2 target [g/km]|Nominal CO2|CO2 CoC [g/km]|Manufacturer CO2 value|Type approval CO2 [g/km]|CO2 Soll"
    "|Declared value [g/km]|CO2_dec [g/km]|TargetCO2|Official fuel consumption [l/100km]|Decalred CO2 value [g/km]"
    "|Temperature [°C]|Temp.|Test temperature|Air temp [°C]|Cell temperature [°F]|Test cell temperature|Ambient [°C]"
    "|Cell temp end [°C]|Raumtemperatur [°C]|TestCellTemp|Cell temprature max|T [°C]|Soak|Soak [days]|Soak start"
    "|Standzeit [h]|Humidity|Hum. [g/kg]|H [g/kg]|Abs. Feuchte|Intake air humidity [g/kg]|IWR|Drive index IWR [-]"
    "|RMSSE [mph] max|Speed error|Trace valid|Low valid|Test vaild|Validation|Rejected|Test OK|QA status|Exclude"
    "|Abort reason|Status code|Prüfstatus|Series|Series no.|CoP batch|Messreihe|Test reason|Prüfzweck|CoP"
    "|Running-in|Run-in distance [km]|Break-in|Registration date|Vehicle age [months]|Cut-off [nm]|Kraftstoff"
    "|Density|H/C ratio|RCB [Ah]|RCB [Wh]|Battery balance|CO2 ambient [%]|NOx background|Background [ppm]"
    "|Recharged [kWh]|Ki NOx|FCF|CH4 [ppm]|Ammonia slip|Include|OK/NOK|Target [g/km]|CO2 individual [g/km]"
    "|PN10|Reg. date|Fuel dens.|ΔE [Wh]|NOx DF|Operating fuel|Test site temperature|Parking time [h]",
    "engine": "Target work [kWh]|Ref. work|Reference work [hp]|Work ratio [%]|W ref|Sollarbeit [kWh]|Ref. [kWh]"
    "|DPF regeneration|Regen flag|Running in|NH3 mean|Cycle valid|NOx bkg",
    "bags": "NOx air [ppm]|NOx dil. [ppm]|NOx blank|NOx amb [mg/m3]|RCB [Ah]|Theoretical distance [km]|Downscaled"
    "|batteryy change [Wh]|battery change|Net energy change [Wh]|NOx Cd",
}
HARMLESS = {
    "car": "Oil temperature [°C]|Coolant temp [°C]|Exhaust temperature|Fuel temperature [°C]|Intake air temperature"
    "|Soak area temperature [°C]|Soak room|Dew point [°C]|Barometer [kPa]|Ambient pressure [kPa]|Cell pressure [hPa]"
    "|Tyre pressure [bar]|Rel. humidity [%]|Relative humidity|RH [%]|Humidity correction factor|Driver|Operator"
    "|Approved by|Validated by|Calibration valid until|DPF status|MIL status|Run ID|Run no|VIN|Make|Model|Model series"
    "|Serial number|Registration number|Test mass [kg]|Reference mass [kg]|Inertia [kg]|F0 [N]|F1|F2|Gearbox|Colour"
    "|Fuel batch|Fuel level [%]|Fuel consumption [l/100km]|FC [l/100km]|Battery voltage [V]|Battery SOC [%]"
    "|Battery capacity [kWh]|Distance [km]|Duration [s]|EER [%]|ASCR [%]|Dilution factor|NOx limit [mg/km]"
    "|NOx [ppm]|CO2 [g]|O2 [%]|PM filter ID|NH3 sensor|Customer|Project|Work order|Reference|Comment|Result|Value"
    "|Software version|Rated power [kW]|Dyno mode|Template|Attempt|Engine code|Code|Lab|Air density [kg/m3]|Vmix [m3]"
    "|Regenerative braking|Preconditioning cycle|Test type|Test name|Target speed [km/h]|Start SOC [%]|Country"
    "|Density of air|Background noise [dB]|Ambient RH [%]|Fuel used [l]|Cancelled by|Valve|Approval number|Reg. no",
    "engine": "Oil temperature [°C]|Test cell temperature [°C]|Rated power [kW]|Reference speed [rpm]|Work order"
    "|Reference torque [Nm]|Fuel type|Fuel flow [kg/h]|BSFC [g/kWh]|Exhaust back pressure [kPa]|Engine hours"
    "|NOx limit [mg/kWh]|Soak time [h]|Urea dosing [g]|Rated power [kW] (ref.)|Reference fuel",
    "bags": "Dilution factor|kH|Duration [s]|Barometer [kPa]|CO2 [g]|NOx analyser|CVS flow [m3/min]|NOx range [ppm]",
}
BASES = {"car": CAR, "engine": ENGINE, "bags": BAGS}


def each(headers):
    return [pytest.param(BASES[base], h, id=f"{base}: {h}") for base in headers for h in headers[base].split("|")]


def as_text(rows):
    text = io.StringIO()
    csv.writer(text, delimiter=";").writerows(rows)
    return text.getvalue()


@pytest.mark.parametrize(("base", "header"), each(HARMFUL))
def test_a_column_that_could_change_a_verdict_refuses_the_file_until_it_is_ignored(base, header):
    text = as_csv(base | {header: 7})
    assert f'--ignore-column "{header}"' in read(text).error
    assert read(text, ignored_columns=(header,)).message == read(as_csv(base)).message


@pytest.mark.parametrize(("base", "header"), each(HARMLESS))
def test_a_harmless_column_is_skipped_with_a_notice(base, header):
    found = read(as_csv(base | {header: 7}))
    assert found.message == read(as_csv(base)).message
    assert [notice.kind for notice in found.notices] == ["unread_columns"]


@pytest.mark.parametrize("cell", ["INVALID", "Test aborted: leak", "void - driver error", "ISC", "Type approval"])
def test_cells_can_show_that_a_column_counts(cell):
    assert f"holds '{cell}'" in read(as_csv(CAR | {"Result": "ok"}, CAR | {"test_id": "T2", "Result": cell})).error


@pytest.mark.parametrize("cell", ["PASS", "FAIL", "repeat of an invalid test", "avoid kickdown"])
def test_other_words_in_cells_are_harmless(cell):
    assert read(as_csv(CAR | {"Result": cell})).errors == []


def test_a_doubtful_column_is_harmless_only_for_tests_that_have_ours_filled_in():
    both = CAR | {"declared_co2_g_km": 140, "CO2 target [g/km]": 130}
    assert read(as_csv(both, CAR | {"test_id": "T2"})).errors == []
    assert "declared CO2" in read(as_csv(both, CAR | {"test_id": "T2", "CO2 target [g/km]": 130})).error


def test_one_runs_column_does_not_answer_for_the_other():
    row = {name: value for name, value in WHSC.items() if name != "work_kwh"} | {"cold_work_kwh": 9, "hot_work_kwh": 9}
    assert "reference work" in read(as_csv(row | {"cold_reference_work_kwh": 9, "Hot target work [kWh]": 4})).error


@pytest.mark.parametrize(
    ("parts", "header"),
    [([BAGS], "RCB [Wh]"), ([WHSC | {"Phase": "cold"}, WHSC | {"Phase": "hot"}], "Ref. work [kWh]")],
)
def test_what_stands_only_in_a_row_of_totals_is_not_dropped(parts, header):
    total = {"Phase": "total", header: 1}
    assert "only for the whole test" in read(as_csv(*parts, total)).error
    assert read(as_csv(*(part | {header: 1} for part in parts), total)).errors == []


def test_a_study_knows_the_usual_names_and_skips_only_what_is_ignored():
    data = b"Mileage [km],NOx [mg/km],NOx [mg/mi]\n5000,40,64\n80000,50,80\n"
    with pytest.raises(Refusal, match="--ignore-column") as refused:
        study_in_sheet(data, "df.csv", Choices())
    assert "nox_mg_k" not in str(refused.value)
    study = study_in_sheet(data, "df.csv", Choices(ignored_columns=("NOx [mg/mi]",)))
    assert [(test.at, test.nox_mg_km) for test in study.tests] == [(5000, 40), (80000, 50)]


def test_a_line_above_a_column_for_each_test_is_checked_too():
    assert '"Test valid" (A1) is above' in read(as_text([["Test valid: no"], *transposed("Driver", "-", "B")])).error


def test_the_status_of_something_else_is_not_the_tests():
    header, row = table(CAR)
    rows = [[*[""] * len(header), "DPF", "Low"], [*header, "Status", "CO2 [g/km]"], [*row, "loaded", 150]]
    assert "valid" not in read(as_text(rows)).message


def test_a_workbooks_own_false_voids_a_test():
    assert read(as_workbook(CAR | {"Test valid": False})).message["valid"] is False


def test_a_known_column_can_be_ignored():
    assert "valid" not in read(as_csv(CAR | {"Status": "in stock"}), ignored_columns=("status",)).message


def test_no_factor_is_ever_ignored():
    assert read(as_csv(FACTORS | {"ki_nox_times": 2}), ignored_columns=("ki_nox_times",)).message["ki"] != {}
    assert read(as_csv(FACTORS | {"ki": "none", "DF NOx": 2}), ignored_columns=("DF NOx",)).messages == []


def transposed(name, unit, value):
    return list(zip(*table(CAR | {f"{name} [{unit}]": value}), strict=True))


def with_units_row(name, unit, value):
    header, row = table(CAR)
    return [[*header, name], [*[""] * len(header), unit], [*row, value]]


def with_groups(name, unit, value):
    header, row = table(CAR)
    group, _, rest = name.partition(" ")
    return [[*[""] * len(header), group, "Low"], [*header, f"{rest} [{unit}]", "CO2 [g/km]"], [*row, value, 150]]


def by_phase(name, unit, value):
    return table(CAR | {"Phase": "low", f"{name} [{unit}]": value}, {"Phase": "high", "co2_g_km": 120})


@pytest.mark.parametrize("layout", [transposed, with_units_row, with_groups, by_phase])
def test_every_layout_reads_refuses_and_skips_alike(layout):
    assert read(as_text(layout("Ambient temperature", "°C", 31))).message["conditions"] == {"cell_temperature_c": "31"}
    assert "conditions" not in read(as_text(layout("Oil temperature", "°C", 31))).message
    doubtful = as_text(layout("Target CO2", "g/km", 130))
    assert "--ignore-column" in read(doubtful).error
    assert read(doubtful, ignored_columns=("Target CO2 [g/km]",)).errors == []


@pytest.mark.parametrize(
    "title", [["Test valid", "no"], ["Status: aborted"], ["Cell temperature [°C]:", "31"], ["Purpose", "ISC"]]
)
def test_a_line_above_the_header_that_could_change_a_verdict_is_refused(title):
    text = as_text([title, *table(CAR)])
    assert "is above the header" in read(text).error
    assert read(text, ignored_columns=(title[0].partition(":")[0],)).errors == []


@pytest.mark.parametrize(
    "title", [["Status", "final"], ["Purpose: monthly report"], ["Revision", "3"], ["Barometer", 9]]
)
def test_any_other_title_is_harmless(title):
    assert read(as_text([title, *table(CAR)])).errors == []


@pytest.mark.parametrize("cells", [{"Test valid": "no"}, {"valid": "no", "soak_hours": 3}, {"CO2 target": 130}])
def test_a_second_worksheet_that_says_more_of_the_tests_refuses_the_workbook(cells):
    workbook = as_workbook(CAR)
    sheet = workbook.create_sheet("More")
    for row in table({"Test ID": "T1"} | cells):
        sheet.append(row)
    assert "--worksheet" in read(workbook).error
    assert read(workbook, worksheets=("Lab",)).errors == []


@pytest.mark.parametrize(
    ("base", "header", "advice"),
    [
        (RESULT, "N0x [g/km]", 'the nearest is "nox_g_km".'),
        (RESULT, "N0x [g/mi]", 'the nearest is "nox [g/mi]".'),
        (RESULT, "NOx [mg/kWh]", "Convert the figures to mg/km or g/km."),
        (RESULT, "nox_ppm", "Convert the figures to mg/km or g/km."),
        (RESULT, "Cell temperature [K]", "Convert the figures to °C."),
        (RESULT, "CO2 target [g/km]", 'the nearest is "declared_co2_g_km".'),
        (WHSC, "N0x [mg/kWh]", 'the nearest is "nox_mg_kwh".'),
        (
            {name: value for name, value in WHSC.items() if name != "work_kwh"}
            | {"cold_work_kwh": 9, "hot_work_kwh": 9},
            "NOx [mg/kWh]",
            'the nearest is "cold_nox_mg_kwh" or "hot_nox_mg_kwh".',
        ),
        (FACTORS, "Ki NOx additive [mg/kWh]", "Convert the figures to mg/km or g/km."),
    ],
)
def test_a_hint_never_points_to_another_unit(base, header, advice):
    assert advice in read(as_csv(base | {header: 2})).error
