"""Random families, tests and series. Each takes a seeded `Random`, so a failing seed can be run again."""

from decimal import Decimal

from tests.made_up import given, plus, times
from tests.rules import reference_engines, reference_vehicles

VEHICLE_POLLUTANTS = ("co", "thc", "nmhc", "nox", "thc_nox", "pm", "pn", "ch4", "n2o", "nh3")
ENGINE_POLLUTANTS = ("co", "thc", "nmhc", "ch4", "nox", "nh3", "pm", "pn")
# A clean vehicle's readings per km, and a clean engine's per kWh.
VEHICLE = {
    "co": 250,
    "thc": 40,
    "nmhc": 30,
    "nox": 35,
    "thc_nox": 90,
    "pm": 2,
    "pn": 3e11,
    "ch4": 9,
    "n2o": 4,
    "nh3": 6,
}
VEHICLE |= {"co2": 140}
ENGINE = {"co": 700, "thc": 60, "nmhc": 60, "ch4": 200, "nox": 220, "nh3": 5, "pm": 5, "pn": 3e11, "co2": 650}


def number(rng, low, high):
    """Often with few places, so that ties and equalities do occur."""
    return f"{rng.uniform(low, high):.{rng.choice([1, 2, 2, 3, 9])}f}"


def maybe(rng, chance, value):
    return value if rng.random() < chance else None


def shifted(value, places):
    return str(Decimal(value).scaleb(places))


def amount(rng, quantity, value, per):
    """`value`, which is in the unit of the figure, as a value and any unit that fits."""
    if quantity == "pn":
        return value, f"#/{per}"
    if quantity == "nh3" and per == "kWh":
        return value, "ppm"
    grams = value if quantity == "co2" else shifted(value, -3)
    return rng.choice([(grams, f"g/{per}"), (shifted(grams, 3), f"mg/{per}")])


def factor(rng, quantity, per, *, deteriorates):
    if rng.random() < 0.5:
        return times(number(rng, 1 if deteriorates else 0.8, 1.3))
    size = (VEHICLE if per == "km" else ENGINE)[quantity]
    below = 0 if deteriorates else rng.choice([0.1] * 9 + [1.5])
    return plus(*amount(rng, quantity, number(rng, -below * size, size / 5), per))


def factor_map(rng, quantities, chance, per, *, deteriorates=False):
    return {q: factor(rng, q, per, deteriorates=deteriorates) for q in quantities if rng.random() < chance}


def limit_map(rng, quantities, chance, per):
    sizes = VEHICLE if per == "km" else ENGINE
    drawn = {q: amount(rng, q, number(rng, sizes[q], sizes[q] * 3), per) for q in quantities if rng.random() < chance}
    return {q: {"value": value, "unit": unit} for q, (value, unit) in drawn.items()}


def reading(rng, size):
    """Mostly clean; now and then over the limit, slightly negative, or a no-data marker."""
    low, high = rng.choices([(0.3, 1.3), (1.3, 3), (-0.4, 0.1), (-9, -0.5)], [88, 6, 5.5, 0.5])[0]
    return number(rng, low * size, high * size)


def declared_consumption(rng):
    forms = [{}, {"declared_fc_l_100km": number(rng, 5, 6)}, {"declared_fc_km_l": number(rng, 16, 20)}]
    return rng.choice(forms)


def vehicle_factors(rng):
    standard, ignition = rng.choice(["euro6", "euro7"]), rng.choice(["positive", "compression"])
    df = factor_map(rng, VEHICLE_POLLUTANTS, 0.99, "km", deteriorates=True)
    return declared_consumption(rng) | given(
        {
            "type": "wltp_factors",
            "family_id": "F",
            "standard": standard,
            "category": rng.choice(["M", "N1-I", "N1-II", "N1-III", "N2" if standard == "euro6" else "M"]),
            "ignition": ignition,
            "direct_injection": rng.random() < 0.5,
            "fuel": maybe(rng, 0.9, rng.choice(list(reference_vehicles.FUELS))),
            "cycle": maybe(rng, 0.7, rng.choice(["1", "2", "3a", "3b"])),
            "extra_high": maybe(rng, 0.2, False),
            "ki": factor_map(rng, (*reference_vehicles.MASSES, "co2"), 0.3, "km"),
            "df": "assigned" if ignition == "positive" and rng.random() < 0.3 else df,
            "evc": {q: number(rng, 0.8, 1.2) for q in (*VEHICLE_POLLUTANTS, "co2") if rng.random() < 0.2},
            "fcf": number(rng, 0.9, 1.1),
            "limits": limit_map(rng, VEHICLE_POLLUTANTS, 0.06, "km"),
            "declared_co2_g_km": maybe(rng, 0.3, 140),
            "cop_co2_rule": rng.choice(["r154", "eu2017"]),
        }
    )


def vehicle_values(rng, chance):
    values = {"pn_per_km": maybe(rng, chance, reading(rng, VEHICLE["pn"])), "co2_g_km": number(rng, 137, 143)}
    for q in reference_vehicles.MASSES:
        value, unit = amount(rng, q, reading(rng, VEHICLE[q]), "km")
        values[f"{q}_{unit.replace('/', '_')}"] = maybe(rng, chance, value)
    return given(values)


def vehicle_result(rng, factors):
    purpose, km = rng.choice([("cop", 12), ("isc", 40_000), ("isc", 120_000), ("type_approval", 4000)])
    form = rng.choice(["combined", "phases", "both"])
    names = reference_vehicles.distances(factors if rng.random() < 0.97 else {})
    driven, measured = rng.choice([0, 0.8, 1]), rng.choice([0.5, 0.99, 1])
    phases = {
        name: vehicle_values(rng, measured) | given({"distance_km": maybe(rng, driven, number(rng, 3, 9))})
        for name in names
    }
    if form == "both" and rng.random() < 0.2:
        del phases["low"]["co2_g_km"]
    return declared_consumption(rng) | given(
        {
            "type": "wltp",
            "family_id": "F",
            "test_id": "T1",
            "vehicle_id": "V1",
            "tested_at": "2026-03-02T09:30:00Z",
            "odometer_km": km if rng.random() < 0.95 else rng.choice([199, 200, 2999, 3000, 15_000, 15_001]),
            "purpose": maybe(rng, 0.95 if purpose == "type_approval" else 0.5, purpose),
            "combined": None if form == "phases" else vehicle_values(rng, 0.95),
            "phases": None if form == "combined" else phases,
            "fuel_density_kg_l": maybe(rng, 0.8, number(rng, 0.7, 0.9)),
            "fuel_hydrogen_carbon_ratio": maybe(rng, 0.3, number(rng, 1, 4.5)),
            "fuel_oxygen_carbon_ratio": maybe(rng, 0.3, number(rng, 0, 1)),
            "declared_co2_g_km": rng.choice([None, 140, 141]),
        }
    )


def engine_factors(rng):
    def block():
        regenerating = [q for q in ENGINE if rng.random() < 0.2]
        return {
            "kr_up": factor_map(rng, regenerating, 0.97, "kWh"),
            "kr_down": factor_map(rng, regenerating, 0.9, "kWh"),
            "df": rng.choice(["assigned", factor_map(rng, ENGINE_POLLUTANTS, 0.99, "kWh", deteriorates=True)]),
            "limits": limit_map(rng, ENGINE_POLLUTANTS, 0.08, "kWh"),
        }

    return given(
        {
            "type": "engine_factors",
            "family_id": "F",
            "standard": "euro_vi",
            "ignition": rng.choice(["positive", "compression"]),
            "fuel": rng.choice(list(reference_engines.U_HYDROCARBONS)),
            "whtc": maybe(rng, 0.97, block()),
            "whsc": maybe(rng, 0.97, block()),
        }
    )


def cvs(rng):
    def basis():
        return rng.choice(["dry", "wet"])

    gases = {
        q: {"sample_ppm": number(rng, 0, 2), "background_ppm": maybe(rng, 0.7, number(rng, 0, 0.6)), "basis": basis()}
        for q in reference_engines.GASES
        if rng.random() < 0.8
    }
    co2 = {
        "sample_percent": number(rng, 0.3, rng.choice([2, 2, 2, 16])),
        "background_percent": maybe(rng, 0.7, "0.04"),
        "basis": basis(),
    }
    shared = {
        "diluted_mass_kg": number(rng, 1000, 3000),
        "intake_humidity_g_kg": number(rng, 0, 50),
        "diluent_humidity_g_kg": maybe(rng, 0.5, number(rng, 0, 50)),
        "hydrogen_carbon_ratio": number(rng, 1, 4.5),
    }
    return given(shared) | {q: given(gas) for q, gas in (gases | {"co2": co2}).items()}


def run(rng):
    work, diluted = rng.choice(["20", "25", number(rng, 15, 40)]), rng.random() < 0.4
    mass = {"pn": maybe(rng, 0.97, reading(rng, ENGINE["pn"] * float(work)))}
    for q in reference_engines.MASSES:
        value, unit = amount(rng, q, reading(rng, ENGINE[q] * float(work)), "kWh")
        mass[f"{q}_{unit.partition('/')[0]}"] = maybe(rng, 0.3 if diluted and q != "pm" else 0.97, value)
    return given(
        {
            "work_kwh": work,
            "reference_work_kwh": maybe(rng, 0.3, number(rng, float(work) * 0.94, float(work) * 1.19)),
            "mass": given(mass),
            "nh3_ppm": maybe(rng, 0.97, reading(rng, ENGINE["nh3"])),
            "cvs": cvs(rng) if diluted else None,
        }
    )


def engine_result(rng):
    runs = (
        {"type": "whtc", "cold": run(rng), "hot": run(rng)} if rng.random() < 0.6 else {"type": "whsc", "run": run(rng)}
    )
    names = {"family_id": "F", "test_id": "T1", "engine_id": "E1", "tested_at": "2026-03-02T09:30:00Z"}
    return names | runs | {"regeneration_occurred": rng.random() < 0.3}


def _steady_factors(rng, **fields):
    """Factors that move the values little, so that a series stays near its decision lines."""
    steady = {"category": "M", "ki": {"nox": plus(number(rng, 0, 1))}, "evc": {"co2": 1}, "fcf": 1}
    steady |= {"df": {q: times(number(rng, 1, 1.02)) for q in VEHICLE_POLLUTANTS}, "declared_co2_g_km": None}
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
        result = {
            "type": "wltp",
            "family_id": "F",
            "test_id": f"T{index}",
            "vehicle_id": f"V{index if rng.random() < 0.9 else 0}",
            "series_id": "S",
            "purpose": purpose,
            "tested_at": f"2026-0{month}-0{rng.randint(2, 4)}T09:00:00{rng.choice(['Z', '+02:00', '-11:00'])}",
            "odometer_km": {"cop": 20, "isc": 50_000, "type_approval": 5000}[purpose] if rng.random() < 0.95 else 500,
            "combined": given(combined),
            "phases": maybe(rng, 0.9 if approval else 0, phases),
            "fuel_density_kg_l": maybe(rng, 0.9, number(rng, 0.7, 0.9)),
            "declared_co2_g_km": maybe(rng, 0.98, rng.choice(["140", "140", "140.5"])),
        }
        tests.append((given(result) | declared_consumption(rng), factors))
    return [first, second], tests
