"""Random families and tests. Each takes a seeded `Random`, so a failing seed can be run again."""

from datetime import date, timedelta
from decimal import Decimal
from random import Random

from tests.made_up import given, plus, times
from tests.rules.reference import engines as reference_engines
from tests.rules.reference import raw as reference_raw
from tests.rules.reference import values as reference_values
from tests.rules.reference import vehicles as reference_vehicles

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


def at_or_beside(rng, *thresholds):
    return str(Decimal(rng.choice(thresholds)) + rng.choice([-1, 0, 1]) * Decimal("0.001"))


def seldom(rng, chance, rare, usual):
    return rare if rng.random() < chance else usual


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
        if not deteriorates and rng.random() < 0.02:
            return times(at_or_beside(rng, "0.5", "0.9"))
        return times(number(rng, 1 if deteriorates else 0.9, 1.3))
    size = (VEHICLE if per == "km" else ENGINE)[quantity]
    below = 0 if deteriorates else seldom(rng, 0.06, 1.5, 0.1)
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
    powertrain = rng.choice([None, "ice", "novc_hev", "ovc_hev", "ovc_hev"])
    df = factor_map(rng, VEHICLE_POLLUTANTS, 0.99, "km", deteriorates=True)
    return declared_consumption(rng) | given(
        {
            "type": "wltp_factors",
            "family_id": "F",
            "standard": standard,
            "category": rng.choice(["M", "N1-I", "N1-II", "N1-III", "N2" if standard == "euro6" else "M"]),
            "ignition": ignition,
            "direct_injection": rng.random() < 0.5,
            "fuel": maybe(rng, 0.9, rng.choice(list(reference_values.FUELS))),
            "cycle": maybe(rng, 0.7, rng.choice(["1", "2", "3a", "3b"])),
            "extra_high": maybe(rng, 0.2, False),
            "ki": factor_map(rng, (*reference_values.MASSES, "co2"), 0.3, "km"),
            "df": "assigned" if ignition == "positive" and rng.random() < 0.3 else df,
            "evc": {q: number(rng, 0.8, 1.2) for q in (*VEHICLE_POLLUTANTS, "co2") if rng.random() < 0.2},
            "fcf": number(rng, 0.9, 1.1),
            "limits": limit_map(rng, VEHICLE_POLLUTANTS, 0.06, "km"),
            "declared_co2_g_km": maybe(rng, 0.3, 140),
            "cop_co2_rule": rng.choice(["r154", "eu2017"]),
            "powertrain": powertrain,
            "utility_distance_km": rng.choice([800, 2200, 4260, 60]) if powertrain == "ovc_hev" else None,
            "rcb_correction": rng.choice([None, "required", "allowed"]),
            "pressure_charged": maybe(rng, 0.9, rng.random() < 0.5),
            "k_co2": maybe(rng, 0.9, number(rng, 0.1, 2)),
        }
    )


def particles(rng, size):
    return seldom(rng, 0.01, rng.choice(["0", at_or_beside(rng, "-1e7", "0", "1e5")]), reading(rng, size))


def vehicle_values(rng, chance):
    co2 = seldom(rng, 0.01, at_or_beside(rng, "20", "2000"), number(rng, 137, 143))
    found = {q: seldom(rng, 0.01, "0", reading(rng, VEHICLE[q])) for q in reference_values.MASSES}
    nmhc_bound = Decimal("1.2") * max(Decimal(found["thc"]), 0) + Decimal(at_or_beside(rng, 2))
    found["nmhc"] = seldom(rng, 0.03, str(nmhc_bound), min(found["nmhc"], found["thc"], key=Decimal))
    if rng.random() < 0.02:  # Around 0.2 % of the limits of a passenger car.
        found |= {
            "co": rng.choice(["1", "2", "2.01"]),
            "thc": "0.2",
            "nmhc": "0.136",
            "nox": rng.choice(["0.12", "0.17"]),
        }
    if rng.random() < 0.15:
        gap = seldom(rng, 0.1, at_or_beside(rng, 6, 8), at_or_beside(rng, -2, 0, 2))
        found["thc_nox"] = str(Decimal(found["thc"]) + Decimal(found["nox"]) + Decimal(gap))
        found["thc"] = maybe(rng, 0.5, seldom(rng, 0.3, "0", found["thc"]))
    values = {"pn_per_km": maybe(rng, chance, particles(rng, VEHICLE["pn"])), "co2_g_km": co2}
    for q, mg in given(found).items():
        value, unit = amount(rng, q, mg, "km")
        values[f"{q}_{unit.replace('/', '_')}"] = maybe(rng, chance, value)
    return given(values)


def driven(rng, theoretical_km):
    """Near enough to fit a downscaled phase too; now and then at a bound."""
    share = seldom(rng, 0.01, rng.choice([0.8499, 0.8501, 1.1499, 1.1501]), rng.uniform(0.9, 1))
    return f"{float(theoretical_km) * share:.{rng.choice([2, 5])}f}"


def bags(rng, km):
    """With about 12 m3 a km, 1 ppm is 8 to 25 mg/km, and 0.6 % of CO2 is 140 g/km."""
    gases = {
        q: given({"sample_ppm": number(rng, 0.3, most), "background_ppm": maybe(rng, 0.7, number(rng, 0, 0.5))})
        for q, most in zip(reference_raw.GASES, (30, 9, 2, 3, 0.6), strict=True)
        if rng.random() < 0.98
    }
    percent = seldom(rng, 0.02, rng.choice(["0", "0.03", "9.45", "11.85", "13.33", "13.43"]), number(rng, 0.5, 0.8))
    pn = {"sample_per_cm3": seldom(rng, 0.02, 0, number(rng, 10, 300)), "reduction_factor": number(rng, 50, 150)}
    return gases | given(
        {
            "volume_m3": seldom(rng, 0.01, number(rng, 1, 500), number(rng, 11 * km, 13 * km)),
            "humidity_g_kg": seldom(rng, 0.02, at_or_beside(rng, "5.5", "12.2"), number(rng, 5.6, 12.1)),
            "co2": given(
                {"sample_percent": percent, "background_percent": maybe(rng, 0.9, seldom(rng, 0.05, 0, "0.04"))}
            ),
            "methane_response_factor": maybe(rng, 0.5, number(rng, 0.8, 1.4)),
            "pn": maybe(rng, 0.98, pn | given({"calibration_factor": maybe(rng, 0.5, number(rng, 0.9, 1.1))})),
        }
    )


def raw_phases(rng, distances):
    bagged, metered, values = rng.choice([0, 0.7, 1, 1]), rng.choice([0, 0, 0.3]), rng.choice([0, 0, 0.3, 1])
    # The criterion c lies at about 60 Wh in all. A charge of 9 kWh leaves no CO2.
    wh, phases = rng.choices([None, -25, 25, -200, 200, 9000], [3, 6, 3, 3, 3, 1])[0], {}
    for name, theoretical_km in distances.items():
        km = driven(rng, theoretical_km)
        phase = vehicle_values(rng, values) | {"distance_km": km, "bags": maybe(rng, bagged, bags(rng, float(km)))}
        co2 = seldom(rng, 0.03, 0, phase.pop("co2_g_km"))
        phase["co2_before_rcb_g_km"] = maybe(rng, metered if phase["bags"] else 1, co2)
        phases[name] = given(phase | {"battery_change_wh": wh and number(rng, -wh / 3, wh * 2)})
    return phases


def depleting(rng, names):
    """Electric cycles, one in which the engine starts, and steady ones: those under 0.04 × 3000 = 120 Wh."""
    distances = reference_vehicles.distances({"cycle": "1"}) | reference_vehicles.distances({})

    def cycle(kind):
        form = rng.choice(["combined", "phases", "both"])
        measured = rng.choice([0, 0, 0.5]) if kind == "electric" else rng.choice([0.98, 1])
        wh = {"electric": (-1200, -600), "starting": seldom(rng, 0.05, (900, 2000), (-600, 0)), "steady": (-30, 30)}
        phases = {}
        for name in rng.sample(list(names), len(names) - (rng.random() < 0.005)):
            co2 = 0 if kind == "electric" else seldom(rng, 0.005, at_or_beside(rng, 2000), number(rng, 0, 200))
            phase = {"co2_g_km": co2, "battery_change_wh": number(rng, *wh[kind])}
            phase["distance_km"] = driven(rng, distances[name])
            phases[name] = vehicle_values(rng, 0 if form == "combined" else measured) | phase
        if kind == "steady" and rng.random() < 0.2:
            for rank, phase in enumerate(phases.values()):
                phase["battery_change_wh"] = 0 if rank else at_or_beside(rng, -120, 120)
        combined = given(vehicle_values(rng, measured) | {"co2_g_km": None})
        return given({"phases": phases, "combined": None if form == "phases" else combined})

    kinds = ["electric"] * rng.randint(0, 3) + ["starting"] * rng.choice([0, 1, 1]) + ["steady"] * rng.randint(1, 2)
    energy = {"recharged_energy_wh": number(rng, 5000, 15_000), "cycle_energy_demand_wh": 3000}
    return energy | {"cycles": [cycle(kind) for kind in kinds]}


def conditions(rng):
    ranges = {"cell_temperature_c": (20, 26), "soak_hours": (6, 36), "humidity_g_kg": ("5.5", "12.2")}
    ranges |= {"iwr_percent": (-2, 4), "rmsse_km_h": ("0.5", "1.3")}
    return {name: at_or_beside(rng, *ranges[name]) for name in rng.sample(list(ranges), 2)}


def registered(rng, tested_at):
    """A day on or near a bound of the vehicle's age."""
    months = rng.choice([6, 30, 60, 96, 120])
    day = reference_vehicles.months_after(date.fromisoformat(tested_at[:10]), -months)
    return str(day + timedelta(rng.randint(-1, 3)))


def own_fuel(rng, factors):
    fitting = ["B7"] if factors["ignition"] == "compression" else ["E10", "E85", "LPG", "NG"]
    return rng.choice(seldom(rng, 0.1, list(reference_values.FUELS), fitting))


def targeted(rng, phases, distances):
    """Some of the phases downscaled."""
    for name in phases:
        share = seldom(rng, 0.1, rng.choice([0.7999, 0.8001, 1.0099, 1.0101]), rng.uniform(0.9, 1))
        phases[name] |= given({"target_distance_km": maybe(rng, 0.5, f"{float(distances[name]) * share:.5f}")})


def readings_of(rng, names):
    """`combined`, `phases` and `pm_filter`, in any of the forms that a result may have."""
    form, combined = rng.choice(["combined", "phases", "both", "raw", "raw"]), vehicle_values(rng, 0.95)
    if form == "combined":
        return {"combined": combined}
    if form == "raw":
        phases, combined = raw_phases(rng, names), given(vehicle_values(rng, 0.3) | {"co2_g_km": None})
        sampled = {"mass_mg": number(rng, -0.02, 0.3), "volume_m3": number(rng, 0.5, 2), "returned": rng.random() < 0.5}
        sampled = maybe(rng, 0.9 * all("bags" in phase for phase in phases.values()), sampled)
        return {"phases": phases, "combined": maybe(rng, 0.3, combined), "pm_filter": sampled}
    with_distance, measured = rng.choice([0, 0.8, 1]), rng.choice([0.5, 0.99, 1])
    phases = {
        name: vehicle_values(rng, measured) | given({"distance_km": maybe(rng, with_distance, driven(rng, km))})
        for name, km in names.items()
    }
    if form == "both" and rng.random() < 0.7:  # Drawn apart, the two would seldom agree.
        phases = {name: combined | given({"distance_km": phase.get("distance_km")}) for name, phase in phases.items()}
        phases["low"]["co2_g_km"] = number(rng, 60, 220)
    if rng.random() < 0.1:
        phases["low"]["co2_g_km"] = 0
    if form == "both" and rng.random() < 0.2:
        del phases["low"]["co2_g_km"]
    return {"phases": phases, "combined": combined if form == "both" else None}


def vehicle_result(rng, factors):
    far = at_or_beside(rng, 100_000, 160_000, 200_000)
    purpose, km = rng.choice([("cop", 12), ("isc", 40_000), ("isc", far), ("type_approval", 4000)])
    stated = maybe(rng, 0.95 if purpose == "type_approval" else 0.5, purpose)
    run_in = maybe(rng, 0.4, stated == "cop" and rng.random() < 0.7)
    km = rng.choice([12, 3000, at_or_beside(rng, 15_000)]) if run_in else km
    names = reference_vehicles.distances(factors if rng.random() < 0.97 else {})
    readings = readings_of(rng, names)
    if rng.random() < 0.2:
        targeted(rng, readings.get("phases", {}), names)
    tested_at = rng.choice(["2026-03-02T09:30:00Z", "2026-02-28T23:30:00-05:00", "2028-02-29T00:30:00+02:00"])
    return declared_consumption(rng) | given(
        readings
        | {
            "type": "wltp",
            "family_id": "F",
            "test_id": "T1",
            "vehicle_id": "V1",
            "tested_at": tested_at,
            "odometer_km": km if rng.random() < 0.95 else rng.choice([199, 200, 2999, 3000, 15_000, 15_001]),
            "purpose": stated,
            "run_in": run_in,
            "valid": maybe(rng, 0.1, rng.random() < 0.8),
            "first_registered_on": maybe(rng, 0.5, registered(rng, tested_at)),
            "pn_cutoff_nm": seldom(rng, 0.05, 23, maybe(rng, 0.6, 10)),
            "conditions": maybe(rng, 0.1, conditions(rng)),
            "depleting": maybe(rng, 0.8 if factors.get("powertrain") == "ovc_hev" else 0.01, depleting(rng, names)),
            "fuel": maybe(rng, 0.2, own_fuel(rng, factors)),
            "fuel_density_kg_l": maybe(rng, 0.8, seldom(rng, 0.1, "0.538", number(rng, 0.7, 0.9))),
            "fuel_hydrogen_carbon_ratio": maybe(rng, 0.3, number(rng, 1, 4.5)),
            "fuel_oxygen_carbon_ratio": maybe(rng, 0.3, number(rng, 0, 1)),
            "declared_co2_g_km": seldom(rng, 0.05, 200, rng.choice([None, 140, 141])),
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
            "evc": {q: number(rng, 0.8, 1.2) for q in ENGINE_POLLUTANTS if rng.random() < 0.4},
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


def cvs(rng, work):
    def basis():
        return rng.choice(["dry", "wet"])

    gases = {
        q: {"sample_ppm": number(rng, 0, 2), "background_ppm": maybe(rng, 0.7, number(rng, 0, 0.6)), "basis": basis()}
        for q in reference_engines.GASES
        if rng.random() < 0.8
    }
    # With 50 kg a kWh, 1 % of CO2 is 760 g/kWh.
    co2 = {
        "sample_percent": number(rng, 0.45, rng.choice([2, 2, 2, 2, 16])),
        "background_percent": maybe(rng, 0.7, "0.04"),
        "basis": basis(),
    }
    shared = {
        "diluted_mass_kg": number(rng, 45 * work, 60 * work),
        "intake_humidity_g_kg": number(rng, 0, 50),
        "diluent_humidity_g_kg": maybe(rng, 0.5, number(rng, 0, 50)),
        "hydrogen_carbon_ratio": number(rng, 1, 4.5),
    }
    return given(shared) | {q: given(gas) for q, gas in (gases | {"co2": co2}).items()}


def raw_exhaust(rng, work):
    # With 7 kg a kWh, 65,000 ppm of CO2 is 690 g/kWh.
    means = {q: number(rng, -1, 30) for q in reference_engines.GASES if rng.random() < 0.9}
    means["co2"] = number(rng, 50_000, 80_000)
    before = {q: str(round(Decimal(c) * Decimal(number(rng, 0.95, 1.05)), 6)) for q, c in means.items()}
    return {
        "exhaust_mass_kg": number(rng, 6 * work, 8 * work),
        "intake_humidity_g_kg": number(rng, 0, 50),
        "mean_ppm": means,
        "before_drift_ppm": {q: c for q, c in before.items() if rng.random() < 0.5},
    }


def sampling(rng, work):
    diluted = cvs(rng, work)
    other = Random(str(diluted))
    return {"raw": raw_exhaust(other, work)} if other.random() < 0.4 else {"cvs": diluted}


def run(rng, scale=1):
    work = seldom(rng, 0.03, at_or_beside(rng, 16, 150), rng.choice(["20", "25", number(rng, 20, 25)]))
    kwh, diluted, by_mass = float(work), rng.random() < 0.4, rng.choice([0.97, 0.97, 0.5, 0])
    pn = seldom(rng, 0.02, str(Decimal(at_or_beside(rng, "-1e7", "0", "1e5")) * Decimal(work)), None)
    mass = {"pn": maybe(rng, by_mass, pn or reading(rng, ENGINE["pn"] * kwh))}
    specific = {"pn_per_kwh": reading(rng, ENGINE["pn"])}
    for q in reference_engines.MASSES:
        if q == "co2":
            e = seldom(rng, 0.05, at_or_beside(rng, 300, 2000), number(rng, 550, 800))
            specific["co2_g_kwh"], total = maybe(rng, 0.7, e), str(Decimal(e) * Decimal(work))
        else:
            specific[f"{q}_mg_kwh"] = maybe(rng, 0.97, reading(rng, ENGINE[q] * scale))
            total = reading(rng, ENGINE[q] * kwh * scale)
        value, unit = amount(rng, q, total, "kWh")
        mass[f"{q}_{unit.partition('/')[0]}"] = maybe(rng, by_mass * (0.3 if diluted and q != "pm" else 1), value)
    return given(
        {
            "work_kwh": work,
            "reference_work_kwh": maybe(rng, 0.3, number(rng, kwh * 0.94, kwh * 1.19)),
            "mass": given(mass),
            "specific": given(specific) if by_mass < 0.9 else None,
            "nh3_ppm": maybe(rng, 0.97, reading(rng, ENGINE["nh3"])),
        }
        | (sampling(rng, kwh) if diluted else {})
    )


def engine_result(rng):
    scale = seldom(rng, 0.08, 0.004, 1)  # That leaves the gases near 0.2 % of their limits.
    runs = seldom(
        rng,
        0.4,
        {"type": "whsc", "run": run(rng, scale)},
        {"type": "whtc", "cold": run(rng, scale), "hot": run(rng, scale)},
    )
    names = {"family_id": "F", "test_id": "T1", "engine_id": "E1", "tested_at": "2026-03-02T09:30:00Z"}
    stated = {
        "purpose": rng.choice([None, "cop", "cop", "type_approval"]),
        "valid": maybe(rng, 0.1, rng.random() < 0.8),
    }
    stated["run_in"] = maybe(rng, 0.5, rng.random() < 0.5)
    return names | runs | given(stated) | {"regeneration_occurred": rng.random() < 0.3}
