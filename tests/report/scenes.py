"""Made-up hybrids, raw results and series, and how they read on the terminal."""

from rich.console import Console

from cellverdict.report.model.chains import Chain
from cellverdict.report.terminal.explanation import explanation
from tests.made_up import factors, judged, result, values

KM = {"low": 3, "medium": 5, "high": 7, "extra_high": 8}
MILEAGE = {"cop": 50, "isc": 20000, "type_approval": 4000}
PLUG_IN = factors(powertrain="ovc_hev", utility_distance_km=800, k_co2=0.6)
ENGINE_LIMITED = ("co", "thc", "nox", "nh3", "pm", "pn")


def _cycle(wh_a_phase, co2, **pollutants):
    phases = {name: {"co2_g_km": co2, "distance_km": km, "battery_change_wh": wh_a_phase} for name, km in KM.items()}
    return {"phases": phases} | ({"combined": values(co2_g_km=None, **pollutants)} if co2 else {})


def plug_in_test(nox=95, cycles=4):
    """Cycle 1 is electric, 2 has `nox`, 3 confirms (40 Wh is under 0.04 × 4,000), and 4 is not used."""
    driven = [_cycle(-900, 0), _cycle(-400, 60, nox_mg_km=nox), _cycle(-10, 140), _cycle(5, 141)][:cycles]
    depleting = {"recharged_energy_wh": 6000, "cycle_energy_demand_wh": 4000, "cycles": driven}
    return result(depleting=depleting, fuel_density_kg_l=0.835)


def raw_test():
    gases = {gas: {"sample_ppm": 1, "background_ppm": 0.1} for gas in ("co", "thc", "ch4", "nox")}
    counter = {"sample_per_cm3": 50, "reduction_factor": 100}
    bags = {"volume_m3": 80, "humidity_g_kg": 10.71, "co2": {"sample_percent": 0.5}, "pn": counter} | gases
    return result(
        combined=None,
        phases={name: {"distance_km": km, "battery_change_wh": -50, "bags": bags} for name, km in KM.items()},
        pm_filter={"mass_mg": 0.02, "volume_m3": 1.2, "returned": False},
        conditions={"cell_temperature_c": 23, "soak_hours": 12, "rmsse_km_h": 0.6},
        fuel_density_kg_l=0.835,
        first_registered_on="2026-01-15",
    )


def vehicle_series(purpose, readings, field="nox_mg_km"):
    common = {"series_id": "S", "purpose": purpose, "odometer_km": MILEAGE[purpose]}
    one_vehicle = {"vehicle_id": "V0"} if purpose == "type_approval" else {}
    tests = (
        result(test_id=f"T{n:02}", vehicle_id=f"V{n}", combined=values(**{field: reading}), **common) | one_vehicle
        for n, reading in enumerate(readings)
    )
    return [factors(declared_co2_g_km=150), *tests]


def engine_series(plan, readings):
    """WHSC tests of 1 kWh whose factors change nothing, so each reading is NOx in mg/kWh against a limit of 400."""
    df = {quantity: {"kind": "multiplicative", "value": 1} for quantity in ENGINE_LIMITED}
    block = {"kr_up": {}, "df": df, "log_deviation": dict.fromkeys(ENGINE_LIMITED, 0.1)}
    family = {"standard": "euro_vi", "ignition": "compression", "fuel": "diesel", "cop_plan": plan, "whsc": block}
    messages = [{"type": "engine_factors", "family_id": "F"} | family]
    for n, nox in enumerate(readings):
        mass = {"co_mg": 300, "thc_mg": 30, "nox_mg": nox, "pm_mg": 3, "pn": 2e11}
        ids = {"family_id": "F", "test_id": f"T{n:02}", "engine_id": f"E{n}", "series_id": "S", "purpose": "cop"}
        run = {"work_kwh": 1, "nh3_ppm": 2, "mass": mass}
        messages.append({"type": "whsc", "tested_at": "2026-03-02T09:30:00Z", "run": run} | ids)
    return messages


def last(messages, of="series_verdict"):
    outputs = judged(*messages)
    assert "dead_letter" not in {output["type"] for output in outputs}, outputs
    return [output for output in outputs if output["type"] == of][-1]


def on_the_terminal(renderable):
    """Its lines, each with single spaces."""
    console = Console(width=200, color_system=None)
    with console.capture() as captured:
        console.print(renderable)
    return [" ".join(line.split()) for line in captured.get().splitlines()]


def explained(verdict):
    return on_the_terminal(explanation(Chain([verdict])))


def bi_fuel_series():
    """On E10 three cars pass, a fourth comes too late and one is tested twice. On LPG one car has been tested."""
    common = {"series_id": "S", "purpose": "isc", "odometer_km": MILEAGE["isc"], "fuel": "E10"}

    def test(n, vehicle, nox=40, **fields):
        return result(test_id=f"T{n:02}", vehicle_id=vehicle, combined=values(nox_mg_km=nox), **common | fields)

    return [
        factors(ignition="positive", direct_injection=False, fuel="E10"),
        *(test(0, "V0"), test(1, "V0", nox=70), test(2, "V2"), test(3, "V3"), test(4, "V4")),
        *(test(5, "V0", fuel="LPG"), test(6, "V6", valid=False), test(7, "V7", purpose="cop", odometer_km=50)),
    ]


def plug_in_approval():
    common = {"series_id": "S", "purpose": "type_approval", "odometer_km": MILEAGE["type_approval"]}
    return [PLUG_IN | {"declared_co2_g_km": 150}, plug_in_test(nox=40) | common]
