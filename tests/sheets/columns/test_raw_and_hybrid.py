import pytest

from tests.sheets.made_up_sheets import RESULT, as_csv, read

TEST = {name: value for name, value in RESULT.items() if name != "co2_g_km"}
ENERGY = {"Recharged energy [kWh]": 12, "Cycle energy demand [Wh]": 3500}


def phase(battery):
    return {"co2_g_km": "0", "distance_km": "3", "battery_change_wh": str(battery)}


def by_row(*cycles):
    rows = [TEST | ENERGY | {"Phase": "Total", "co2_g_km": 140}]
    for cycle in cycles:
        rows += [{"Cycle": cycle, "Phase": name} | phase(-cycle) for name in ("low", "high")]
        rows += [{"Cycle": cycle, "Phase": "total", "co2_g_km": 0, "distance_km": 6, "pm_mg_km": cycle}]
    return rows


def by_column(*cycles):
    row = RESULT | ENERGY
    for cycle in cycles:
        row |= {f"depleting_cycles_{cycle}_low_{name}": value for name, value in phase(-cycle).items()}
        row |= {f"Cycle {cycle} high {name}": value for name, value in phase(-cycle).items()}
        row |= {f"CD{cycle} PM [mg/km]": cycle}
    return [row]


@pytest.mark.parametrize("layout", [by_row, by_column])
def test_depleting_cycles_are_listed_by_their_numbers(layout):
    message = read(as_csv(*layout(*range(12, 0, -1)))).message
    cycles = [{"phases": {"low": phase(-n), "high": phase(-n)}, "combined": {"pm_mg_km": str(n)}} for n in range(1, 13)]
    assert message["depleting"] == {"recharged_energy_wh": "12000", "cycle_energy_demand_wh": "3500", "cycles": cycles}
    assert message["combined"] == {"co2_g_km": "140"}


@pytest.mark.parametrize("layout", [by_row, by_column])
def test_a_cycle_that_is_missing_or_past_the_last_is_refused(layout):
    assert "cycle 2 is missing" in read(as_csv(*layout(1, 3))).error
    assert read(as_csv(*layout(*range(1, 32)))).messages == []


def test_an_error_in_a_cycle_names_its_cell():
    rows = by_row(1, 2)
    rows[5]["distance_km"] = None
    assert read(as_csv(*rows)).error == 'column "distance_km" (K7): is required'


def test_bags_and_the_filter_are_read_from_a_row_for_each_phase():
    bags = {"Volume [m³]": 80, "Humidity [g/kg]": 8, "CO2 sample [%]": "0.4", "NOx sample [ppm]": 2}
    whole = {"PM filter mass [µg]": 40, "PM filter volume [l]": 900, "PM filter returned": "no", "Soak time [h]": 9}
    message = read(as_csv(TEST | whole | bags | {"Phase": "low", "Distance [km]": 3})).message
    assert message["phases"]["low"]["bags"] == {
        "volume_m3": "80",
        "humidity_g_kg": "8",
        "co2": {"sample_percent": "0.4"},
        "nox": {"sample_ppm": "2"},
    }
    assert message["pm_filter"] == {"mass_mg": "0.04", "volume_m3": "0.9", "returned": False}
    assert message["conditions"] == {"soak_hours": "9"}


def test_what_guards_a_test_has_plain_headers():
    cells = {"Fuel": "E85", "PN cut-off [nm]": 10, "First registered on": "25.03.2021", "Cell temperature [°C]": 23}
    message = read(as_csv(RESULT | cells | {"IWR [%]": "-1.5", "HC+NOx [mg/km]": 50})).message
    assert (message["fuel"], message["pn_cutoff_nm"], message["first_registered_on"]) == ("E85", "10", "2021-03-25")
    assert message["conditions"] == {"cell_temperature_c": "23", "iwr_percent": "-1.5"}
    assert message["combined"]["thc_nox_mg_km"] == "50"
