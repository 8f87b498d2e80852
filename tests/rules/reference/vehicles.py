"""One WLTP test, in plain fractions."""

from calendar import monthrange
from datetime import date
from fractions import Fraction as F

from tests.rules.reference.arithmetic import (
    Expected,
    all_but_nothing,
    applied,
    concluding,
    exact,
    row,
    stop_for,
    takes_too_much,
    weighted,
    with_own_limits,
)
from tests.rules.reference.hybrids import deplete
from tests.rules.reference.raw import coefficient, correction_is_due, from_bags, from_filter, odd_volumes
from tests.rules.reference.values import (
    FUELS,
    bars,
    consumption,
    fuel_of,
    is_hybrid,
    markers,
    means,
    odd_distances,
    readings,
    sums_over_parts,
)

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
CONSUMPTION_FORMS = ("declared_fc_l_100km", "declared_fc_km_l")
RANGES = {
    "cell_temperature_c": (20, 26),
    "soak_hours": (6, 36),
    "humidity_g_kg": (F("5.5"), F("12.2")),
    "iwr_percent": (-2, 4),
}


def distances(factors, result=None):
    """The theoretical ones, or the result's targets."""
    sums, phases = SPEED_SUMS[factors.get("cycle", "3b")], (result or {}).get("phases", {})
    names = [p for p in sums if p != "extra_high" or factors.get("extra_high", True)]
    return {p: exact(phases.get(p, {}).get("target_distance_km", sums[p] / 3600)) for p in names}


def purpose_of(result):
    km = exact(result["odometer_km"])
    fits = {
        "cop": km <= 15000 if result.get("run_in") else km < 200,
        "isc": km > 15000,
        "type_approval": 3000 <= km <= 15000,
    }
    purpose = result.get("purpose") or ("cop" if fits["cop"] else "isc" if fits["isc"] else None)
    return purpose, fits.get(purpose, False)


def standard_limits(factors):
    port_injected = factors["ignition"] == "positive" and not factors.get("direct_injection")
    particles = {} if port_injected and factors["standard"] == "euro6" else PARTICLE_LIMITS
    return LIMITS[factors["ignition"], factors["category"]] | particles


def declared(result, factors, names):
    """The (field, value) that counts among these fields, or None: the family's before the cell's."""
    return next(((name, exact(m[name])) for m in (factors, result) for name in names if name in m), None)


def out_of_range(result):
    stated = result.get("conditions", {})
    bags = [("humidity_g_kg", p["bags"]["humidity_g_kg"]) for p in result.get("phases", {}).values() if "bags" in p]
    return exact(stated.get("rmsse_km_h", 0)) >= F("1.3") or any(
        not RANGES[name][0] <= exact(value) <= RANGES[name][1]
        for name, value in [*stated.items(), *bags]
        if name in RANGES
    )


def months_after(day, months):
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def service_warnings(result, factors):
    if purpose_of(result)[0] != "isc":
        return set()
    km, euro7 = exact(result["odometer_km"]), factors["standard"] == "euro7"
    found = {"high_mileage": km > (200_000 if euro7 else 100_000), "additional_lifetime": euro7 and km > 160_000}
    if "first_registered_on" in result:
        born, tested = date.fromisoformat(result["first_registered_on"]), date.fromisoformat(result["tested_at"][:10])
        found["age_out_of_range"] = not months_after(born, 6) <= tested <= months_after(born, 120 if euro7 else 60)
        found["additional_lifetime"] |= euro7 and tested > months_after(born, 96)
    return {code for code, holds in found.items() if holds}


def check_fit(result, factors):
    d, targets = distances(factors), distances(factors, result)
    cycles = [cycle["phases"] for cycle in result.get("depleting", {}).get("cycles", [])]
    stop_for(
        "invalid",
        wrong_cycle=any(phases.keys() != d.keys() for phases in [result.get("phases") or d, *cycles])
        or any(not F("0.8") <= targets[p] / d[p] <= F("1.01") for p in d),
        wrong_fuel="fuel" in result and (result["fuel"] == "B7") != (factors["ignition"] == "compression"),
        wrong_pn_cutoff=["pn"] if factors["standard"] == "euro7" and result.get("pn_cutoff_nm") == 23 else [],
        wrong_powertrain="depleting" in result and factors.get("powertrain") != "ovc_hev",
    )


def limits_of(factors, expected):
    standard = standard_limits(factors)
    limits = with_own_limits(standard, factors.get("limits", {}), expected)
    if "additional_lifetime" in expected.warnings:
        limits |= {q: standard[q] * F("1.2") for q in standard.keys() - {"pm", "pn", *factors.get("limits", {})}}
    return limits


def is_raw(result):
    return any("bags" in phase or "co2_before_rcb_g_km" in phase for phase in result.get("phases", {}).values())


def disagreeing(result, factors, combined, phases, mean, limits):
    """The quantities whose figures do not fit each other."""
    given, whole = result.get("phases", {}), mean | combined
    found = odd_distances(given, distances(factors, result)) | odd_volumes(given)
    found |= sums_over_parts([(result.get("combined", {}), whole), *((given[p], phases[p]) for p in given)], limits)
    for q in mean.keys() & combined.keys() & {"co2", *limits}:
        if mean[q] - combined[q] > (combined[q] / 20 if q == "co2" else limits[q] / 10):
            found.add(q)
    if "co2" in mean and not is_hybrid(factors):
        found |= {"co2" for phase in phases.values() if not mean["co2"] / 2 <= phase["co2"] <= mean["co2"] * F("2.5")}
    if {"thc", "nmhc"} <= whole.keys() and whole["nmhc"] > F("1.2") * max(whole["thc"], 0) + 2:
        found.add("nmhc")
    _, promised = declared(result, factors, ["declared_co2_g_km"]) or (None, 0)
    if purpose_of(result)[0] != "isc" and whole["co2"] < F("0.7") * promised:
        found.add("co2")
    return found


def check_readings(whole, phases, factors, expected, at_odds):
    limits = bars(expected.limits)
    too_little = whole["co2"] < 20 or (not is_hybrid(factors) and any(p.get("co2", 1) <= 0 for p in phases))
    faults = markers([whole, *phases], limits) | all_but_nothing(whole, limits) | ({"co2"} if too_little else set())
    stop_for("invalid", implausible_reading=faults | at_odds)
    if any(whole.get(q) == 0 for q in limits) or ("pn" in limits and any(p.get("pn") == 0 for p in phases)):
        expected.warnings.add("zero_reading")


def measured_values(result, factors, expected):
    """The floored whole-cycle values, and the CO2 of the phases if all have it."""
    given, fuel = result.get("phases", {}), fuel_of(result, factors)
    combined = from_filter(result) | readings(result.get("combined", {}), expected)
    phases = {name: from_bags(values, fuel) | readings(values, expected) for name, values in given.items()}
    theoretical = distances(factors, result)
    driven = {name: exact(values["distance_km"]) for name, values in given.items() if "distance_km" in values}
    driven = driven if len(driven) == len(theoretical) else theoretical
    bagged = is_raw(result) and not any("co2_before_rcb_g_km" in values for values in given.values())
    co2_weights = driven if bagged or is_hybrid(factors) else theoretical
    mean = means(phases, driven) | {q: value for q, value in means(phases, co2_weights).items() if q == "co2"}
    for q in mean.keys() & combined.keys():
        allowed = combined[q] / 100 if q == "co2" else expected.limits[q] / 10 if q in expected.limits else None
        if allowed is not None and abs(mean[q] - combined[q]) > allowed:
            expected.warnings.add("combined_differs_from_phases")
    if any(not exact(p["bags"]["co2"].get("background_percent", 0)) for p in given.values() if "bags" in p):
        expected.warnings.add("no_background")
    at_odds = disagreeing(result, factors, combined, phases, mean, bars(expected.limits))
    check_readings(mean | combined, phases.values(), factors, expected, at_odds)
    measured = {q: expected.floored(value) for q, value in (mean | combined).items()}
    co2 = {name: phase["co2"] for name, phase in phases.items()} if "co2" in mean else {}

    if bagged and not is_hybrid(factors):
        expected.warnings.add("no_speed_correction")
    if is_raw(result) and "battery_change_wh" not in given["low"]:
        expected.warnings.add("no_battery_balance")
    elif is_raw(result) and correction_is_due(result, factors, measured):
        k = coefficient(result, factors)
        co2 = {p: expected.floored(co2[p] - k * exact(given[p]["battery_change_wh"]) / co2_weights[p]) for p in co2}
        measured["co2"] = weighted(co2, co2_weights)
    return measured, co2


def ignored(result, factors):
    forms = (["declared_co2_g_km"], CONSUMPTION_FORMS)
    fixed = FUELS.get(fuel_of(result, factors), [None])[-1]
    found = {
        "declared_ignored": any(declared(result, {}, f) not in (None, declared(result, factors, f)) for f in forms),
        "density_ignored": fixed and exact(result.get("fuel_density_kg_l", fixed)) != exact(fixed),
    }
    return {code for code, holds in found.items() if holds}


@concluding
def judge_vehicle(result, factors):
    purpose, fits = purpose_of(result)
    voided = result.get("valid") is False
    stop_for(
        "invalid", voided_by_cell=voided, mileage_out_of_range=not fits, conditions_out_of_range=out_of_range(result)
    )
    check_fit(result, factors)

    expected = Expected(warnings=service_warnings(result, factors) | ignored(result, factors))
    limits = expected.limits = limits_of(factors, expected)
    df = factors.get("df", {})
    if df == "assigned":
        df = {q: {"kind": "multiplicative", "value": value} for q, value in ASSIGNED_DF.items()}
    lacking = () if purpose == "isc" else limits.keys() - df.keys()
    new_limits = with_own_limits(standard_limits(factors), factors.get("limits", {}), expected)
    stop_for(
        "held",
        missing_factor=lacking,
        missing_fuel=is_raw(result) and not fuel_of(result, factors),
        implausible_factor=takes_too_much(factors["ki"], bars(new_limits)),
    )

    measured, phases = measured_values(result, factors, expected)
    k = {q: expected.floored(applied(value, q, factors["ki"].get(q))) for q, value in measured.items()}
    # Phases are scaled by final ÷ measured CO2.
    stop_for("invalid", not_computable=k["co2"] == 0 or measured["co2"] == 0)
    if "thc_nox" in limits and "thc" in k and "nox" in k:
        k["thc_nox"] = k["thc"] + k["nox"]
    if factors["standard"] == "euro7" and "pn" in k and "pn_cutoff_nm" not in result:
        expected.warnings.add("pn_cutoff_unstated")

    evc = {"co2": "0.98"} | factors.get("evc", {})
    for q, value in k.items():
        if purpose == "cop" and not result.get("run_in") and (q == "co2" or q in limits):
            value *= exact(evc.get(q, 1))
        if q == "co2":
            value *= exact(factors["fcf"])
        elif q in limits and purpose != "isc":
            value = applied(value, q, df[q])
        expected.values[q] = value

    final = expected.values
    final |= consumption(result, factors, final.get("thc"), final.get("co"), final["co2"])
    for name, value in phases.items():
        co2 = value * final["co2"] / measured["co2"]
        expected.parts[name] = {"co2": co2} | consumption(result, factors, final.get("thc"), final.get("co"), co2)
    if "depleting" in result:
        deplete(result, factors, distances(factors, result), expected)
    return expected
