"""One WLTP test, in plain fractions."""

from fractions import Fraction as F

from tests.rules.reference_arithmetic import Expected, applied, exact, row, stopped, with_own_limits

MASSES = ("co", "thc", "nmhc", "nox", "pm", "ch4", "n2o", "nh3")
SPEED_SUMS = {
    "3b": row("low medium high extra_high", "11140.3 17121.2 25782.2 29714.9"),
    "3a": row("low medium high extra_high", "11140.3 16995.7 25646.0 29714.9"),
    "2": row("low medium high extra_high", "11162.2 17054.3 24450.6 28869.8"),
    "1": row("low medium low_2", "11988.4 17162.8 11988.4"),
}
LIMITS = {
    ("positive", category): row("co thc nmhc nox", numbers)
    for categories, numbers in [
        ("M N1-I", "1000 100 68 60"),
        ("N1-II", "1810 130 90 75"),
        ("N1-III N2", "2270 160 108 82"),
    ]
    for category in categories.split()
} | {
    ("compression", category): row("co nox thc_nox", numbers)
    for categories, numbers in [("M N1-I", "500 80 170"), ("N1-II", "630 105 195"), ("N1-III N2", "740 125 215")]
    for category in categories.split()
}
PARTICLE_LIMITS = row("pm pn", "4.5 6e11")
ASSIGNED_DF = row("co thc nmhc nox pm pn", "1.5 1.3 1.3 1.6 1 1")
FUELS = {
    "E10": ("1.93", "0.033", None),
    "B7": ("1.86", "0.007", None),
    "E85": ("2.74", "0.385", None),
    "LPG": ("2.525", "0", "0.538"),
    "NG": ("4", "0", "0.654"),
}
CONSUMPTION_FORMS = ("declared_fc_l_100km", "declared_fc_km_l")


def distances(factors):
    sums = SPEED_SUMS[factors.get("cycle", "3b")]
    return {p: total / 3600 for p, total in sums.items() if p != "extra_high" or factors.get("extra_high", True)}


def weighted(values, weights):
    return sum(values[phase] * weight for phase, weight in weights.items()) / sum(weights.values())


def purpose_of(result):
    km = exact(result["odometer_km"])
    fits = {"cop": km < 200, "isc": km > 15000, "type_approval": 3000 <= km <= 15000}
    purpose = result.get("purpose") or ("cop" if fits["cop"] else "isc" if fits["isc"] else None)
    return purpose, fits.get(purpose, False)


def standard_limits(factors):
    port_injected = factors["ignition"] == "positive" and not factors.get("direct_injection")
    particles = {} if port_injected and factors["standard"] == "euro6" else PARTICLE_LIMITS
    return LIMITS[factors["ignition"], factors["category"]] | particles


def readings(values):
    found = {q: exact(values[f"{q}_mg_km"]) for q in MASSES if f"{q}_mg_km" in values}
    found |= {q: exact(values[f"{q}_g_km"]) * 1000 for q in MASSES if f"{q}_g_km" in values}
    return found | {q: exact(values[name]) for q, name in [("pn", "pn_per_km"), ("co2", "co2_g_km")] if name in values}


def declared(result, factors, names):
    """The (field, value) that counts among these fields, or None: the family's before the cell's."""
    return next(((name, exact(m[name])) for m in (factors, result) for name in names if name in m), None)


def consumption(result, factors, hc, co, co2):
    """`fc` and `fe` from HC and CO in mg/km and CO2 in g/km; empty where they cannot be had."""
    if "fuel" not in factors or hc is None or co is None:
        return {}
    hydrogen, oxygen, density = FUELS[factors["fuel"]]
    density = density or result.get("fuel_density_kg_l")
    if density is None:
        return {}
    hydrogen = exact(result.get("fuel_hydrogen_carbon_ratio", hydrogen))
    oxygen = exact(result.get("fuel_oxygen_carbon_ratio", oxygen))
    m = F("12.011") + F("1.008") * hydrogen + F("15.999") * oxygen
    fc = (hc / 1000 + m * co / 1000 / F("28.010") + m * co2 / F("44.009")) / (10 * exact(density))
    return {"fc": fc} if factors["fuel"] == "NG" else {"fc": fc, "fe": 100 / fc}


def measured_values(result, factors, expected):
    combined = readings(result.get("combined", {}))
    given = result.get("phases", {})
    phases = {name: readings(values) for name, values in given.items()}
    driven = {name: exact(values["distance_km"]) for name, values in given.items() if "distance_km" in values}
    means = {}
    for q in (*MASSES, "pn", "co2"):
        if phases and all(q in phase for phase in phases.values()):
            weights = driven if q != "co2" and len(driven) == len(phases) else distances(factors)
            means[q] = weighted({name: phase[q] for name, phase in phases.items()}, weights)
    for q in means.keys() & combined.keys():
        allowed = combined[q] / 100 if q == "co2" else expected.limits[q] / 10 if q in expected.limits else None
        if allowed is not None and abs(means[q] - combined[q]) > allowed:
            expected.warnings.add("combined_differs_from_phases")
    return {q: expected.floored(value) for q, value in (means | combined).items()}


def judge_vehicle(result, factors):
    purpose, fits = purpose_of(result)
    if not fits:
        return stopped("invalid", "mileage_out_of_range")
    phases = {name: readings(values) for name, values in result.get("phases", {}).items()}
    if phases and phases.keys() != distances(factors).keys():
        return stopped("invalid", "wrong_cycle")

    expected = Expected()
    limits = expected.limits = with_own_limits(standard_limits(factors), factors.get("limits", {}), expected)
    df = factors.get("df", {})
    if df == "assigned":
        df = {q: {"kind": "multiplicative", "value": value} for q, value in ASSIGNED_DF.items()}
    if purpose != "isc" and (lacking := limits.keys() - df.keys()):
        return stopped("held", "missing_factor", lacking)

    bars = ({"thc": limits["thc_nox"]} if "thc_nox" in limits else {}) | limits
    everywhere = [readings(result.get("combined", {})), *phases.values()]
    faulty = {q for part in everywhere for q, value in part.items() if q in bars and value < -bars[q] / 2}
    measured = measured_values(result, factors, expected)
    k = {q: expected.floored(applied(value, q, factors["ki"].get(q))) for q, value in measured.items()}
    faults = {("implausible_reading", q) for q in faulty} | ({("not_computable", "co2")} if k["co2"] == 0 else set())
    if faults:
        return Expected("invalid", faults)
    if "thc_nox" in limits and "thc" in k and "nox" in k:
        k["thc_nox"] = k["thc"] + k["nox"]

    evc = {"co2": "0.98"} | factors.get("evc", {})
    for q, value in k.items():
        if purpose == "cop" and (q == "co2" or q in limits):
            value *= exact(evc.get(q, 1))
        if q == "co2":
            value *= exact(factors["fcf"])
        elif q in limits and purpose != "isc":
            value = applied(value, q, df[q])
        expected.values[q] = value

    final = expected.values
    final |= consumption(result, factors, final.get("thc"), final.get("co"), final["co2"])
    if all("co2" in phase for phase in phases.values()):
        for name, phase in phases.items():
            co2 = phase["co2"] * final["co2"] / measured["co2"]
            expected.parts[name] = {"co2": co2} | consumption(result, factors, final.get("thc"), final.get("co"), co2)

    if purpose == "isc" and exact(result["odometer_km"]) > 100_000:
        expected.warnings.add("high_mileage")
    for names in (["declared_co2_g_km"], CONSUMPTION_FORMS):
        if declared(result, {}, names) not in (None, declared(result, factors, names)):
            expected.warnings.add("declared_ignored")
    return expected.concluded()
