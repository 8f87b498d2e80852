"""Random series near their decision lines. Each takes a seeded `Random`."""

from tests.made_up import factors as plain_factors
from tests.made_up import given, plus, times, values
from tests.rules import cases
from tests.rules.drawn import (
    ENGINE_POLLUTANTS,
    VEHICLE_POLLUTANTS,
    at_or_beside,
    declared_consumption,
    depleting,
    limit_map,
    maybe,
    number,
    own_fuel,
    registered,
    seldom,
    targeted,
    vehicle_factors,
)
from tests.rules.reference import vehicles as reference_vehicles
from tests.rules.reference.values import is_hybrid


def _tested_at(rng, month):
    return f"2026-0{month}-0{rng.randint(2, 4)}T09:00:00{rng.choice(['Z', '+02:00', '-11:00'])}"


def _specimen(rng, index):
    """Now and then one that may have been tested before, with its accent composed or not."""
    return seldom(rng, 0.15, rng.choice(["Zo\u00e9", "Zoe\u0301"]), f"V{index}")


def _steady_factors(rng, **fields):
    """Factors that move the values little, so that a series stays near its decision lines."""
    steady = {"category": "M", "ki": {"nox": plus(number(rng, 0, 1))}, "evc": {"co2": 1}, "fcf": 1}
    steady |= {"df": {q: times(number(rng, 1, 1.02)) for q in VEHICLE_POLLUTANTS}}
    steady |= {"declared_co2_g_km": maybe(rng, 0.1, 140)}
    return given(vehicle_factors(rng) | steady | {"limits": limit_map(rng, ["nh3"], 0.1, "km")} | fields)


def series(rng, purpose):
    """(result, factor set) pairs in no order. The family's second set holds from April."""
    first = _steady_factors(rng)
    second = rng.choice([first, first, first | {"cop_co2_rule": "eu2017", "extra_high": False}, _steady_factors(rng)])
    second = second | {"revision": 2, "valid_from": "2026-04-01"}
    approval = purpose == "type_approval"
    level, spread = rng.uniform(0.7, 0.95 if approval else 1.1), rng.choice([0.02, 0.1, 0.25])
    tests = []
    for index in range(rng.randint(1, 4) if approval else rng.randint(2, 18)):
        month = rng.choice([3, 3, 4])
        factors = first if month == 3 else second
        nox = float(reference_vehicles.standard_limits(factors)["nox"]) * rng.gauss(level, spread)
        co2 = rng.gauss(139.5 if approval else 141, 1.5)
        combined = {"co_mg_km": number(rng, 50, 300), "thc_mg_km": number(rng, 5, 40), "nmhc_mg_km": 4, "nh3_mg_km": 1}
        combined |= {"nox_mg_km": f"{nox:.2f}", "pm_mg_km": 1, "pn_per_km": maybe(rng, 0.98, "1e11")}
        combined |= {"n2o_mg_km": maybe(rng, 0.8, 3), "co2_g_km": f"{co2:.3f}"}
        phases = {name: {"co2_g_km": number(rng, 110, 170)} for name in reference_vehicles.distances(factors)}
        if rng.random() < 0.2:
            targeted(rng, phases, reference_vehicles.distances(factors))
        if is_hybrid(factors) and rng.random() < 0.2:
            phases["low"]["co2_g_km"] = 0
        tested_at = _tested_at(rng, month)
        km = {"cop": 20, "isc": seldom(rng, 0.2, at_or_beside(rng, 100_000, 160_000, 200_000), 50_000)}
        plugged = 0.05 * (factors.get("powertrain") == "ovc_hev")
        result = {
            "type": "wltp",
            "family_id": "F",
            "test_id": f"T{index}",
            "vehicle_id": seldom(rng, 0.03, "H", "L") if approval else _specimen(rng, index),
            "series_id": "S",
            "purpose": purpose,
            "tested_at": tested_at,
            "odometer_km": seldom(rng, 0.05, 500, km.get(purpose, 5000)),
            "first_registered_on": maybe(rng, 0.2, registered(rng, tested_at)),
            "fuel": maybe(rng, 0.05, own_fuel(rng, factors)),
            "depleting": depleting(rng, phases) if rng.random() < plugged else None,
            "combined": given(combined),
            "phases": maybe(rng, 0.9 if approval else 0, phases),
            "fuel_density_kg_l": maybe(rng, 0.9, number(rng, 0.7, 0.9)),
            "declared_co2_g_km": maybe(rng, 0.98, rng.choice(["140", "140", "140.5"])),
        }
        tests.append((given(result) | declared_consumption(rng), factors))
    return [first, second], tests


def engine_series(rng):
    """The same for engines, which differ in NOx."""

    def family():
        deviations = {q: number(rng, 0.1, 0.4) for q in ENGINE_POLLUTANTS if rng.random() < 0.98}
        block = {"log_deviation": deviations, "evc": {"nox": number(rng, 0.97, 1.03)}}
        block |= {"limits": limit_map(rng, ["ch4"], 0.1, "kWh")}
        return cases.engine_factors(**block) | given({"cop_plan": rng.choice([None, 1, 1, 2, 3, 3])})

    first = family()
    second = rng.choice([first, family()]) | {"revision": 2, "valid_from": "2026-04-01"}
    level, spread, usual = rng.gauss(0, 0.06), rng.choice([0, 0.1, 0.2, 0.3]), rng.choice(["whtc", "whsc"])
    tests, mixed = [], rng.choice([0, 0.02, 1])
    for index in range(rng.randint(2, 40)):
        month, kind = rng.choice([3, 3, 4]), seldom(rng, mixed, rng.choice(["whtc", "whsc"]), usual)
        nox = {"whtc": 4.6, "whsc": 4}[kind] * rng.lognormvariate(level, spread)
        run = cases.run(nox_g=seldom(rng, 0.01, rng.choice([0, -9999, None]), f"{nox:.3f}"), pm_mg=rng.choice([0, 30]))
        fields = {"test_id": f"T{index}", "engine_id": _specimen(rng, index), "tested_at": _tested_at(rng, month)}
        fields |= {"purpose": "cop", "series_id": "S", "run_in": rng.random() < 0.2}
        result = cases.whtc(run, run, **fields) if kind == "whtc" else cases.whsc(run, **fields)
        tests.append((result, first if month == 3 else second))
    return [first, second], tests


def untidy_series(rng, purpose):
    """A short series with all that a sample leaves out: retests, other fuels, gaps, markers and late failures."""
    approval, untidy = purpose == "type_approval", rng.choice([0.03, 0.1, 0.3])
    petrol = {"ignition": "positive", "direct_injection": True, "fuel": rng.choice([None, "E10"])}
    plug_in = {"powertrain": "ovc_hev", "utility_distance_km": 800} if approval and rng.random() < 0.6 else {}
    family = plain_factors(**petrol, **plug_in, declared_co2_g_km=rng.choice([139, 150]), evc={"co2": 1})
    tests = []
    for index in rng.sample(range(40), rng.randint(1, 5 if approval else 10)):
        odd = rng.choice([{"nox_mg_km": 65}, {"nox_mg_km": 65}, {"pm_mg_km": None}, {"pn_per_km": -9999}])
        readings = {"co2_g_km": number(rng, 136, 141), "nox_mg_km": rng.choice([40, 58])} | seldom(rng, untidy, odd, {})
        test = cases.member(purpose, index, **readings)
        test["vehicle_id"] = seldom(rng, untidy / 2, "H", "L") if approval else f"V{rng.randint(1, 8)}"
        fuel = seldom(rng, 0.5 if purpose == "isc" else untidy / 2, rng.choice(["E10", "LPG", "LPG", "E85"]), None)
        test |= {"fuel": fuel, "fuel_density_kg_l": maybe(rng, 0.9, "0.75"), "valid": maybe(rng, untidy / 2, False)}
        if plug_in and rng.random() < 0.5:
            # A depleting CO2 near the sustaining one leaves so little range that the approved CO2 can take it away.
            co2 = rng.choice([number(rng, 1, 60), float(readings["co2_g_km"]) - 0.5])
            cycles = [_depleting_cycle(f"{float(co2):.2f}", -900), _depleting_cycle(140, 0)]
            test["depleting"] = {"recharged_energy_wh": 5000, "cycle_energy_demand_wh": 3000, "cycles": cycles}
        tests.append((given(test), family))
    return [family], tests


def _depleting_cycle(co2, wh):
    km = dict(zip(cases.PHASES, ("3.1", "4.8", "7.2", "8.3"), strict=True))
    phases = {name: {"co2_g_km": co2, "distance_km": km[name], "battery_change_wh": wh} for name in km}
    return {"phases": phases, "combined": values(co2_g_km=None)}
