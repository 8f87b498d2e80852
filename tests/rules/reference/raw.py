"""Bags, particle counter, filter and battery balance, in plain fractions."""

from fractions import Fraction as F

from tests.rules.reference.arithmetic import exact, row, stop_for, two_places
from tests.rules.reference.values import consumption, fuel_of, is_hybrid

GASES = ("co", "thc", "ch4", "nox", "n2o")
DENSITY = row("co co2 nox n2o ch4", "1.25 1.964 2.05 1.964 0.716")
X = row("E10 B7 E85 LPG NG", "13.4 13.5 12.5 11.9 9.5")
HYDROCARBON_DENSITY = row("E10 B7 E85 LPG NG", "0.646 0.625 0.934 0.649 0.716")
HEATING_VALUE = row("E10 E85 B7", "8.64 6.41 9.79")
SECONDS = row("low medium high extra_high low_2", "589 433 455 323 589")
WILLANS = {
    False: row("E10 B7 E85 LPG NG", "174 161 169 155 129"),
    True: row("E10 B7 E85 LPG NG", "184 161 179 164 137"),
}


def from_bags(phase, fuel):
    if "bags" not in phase:
        return {}
    bags, d = phase["bags"], exact(phase["distance_km"])
    v = exact(bags["volume_m3"])
    ppm = {q: (exact(bags[q]["sample_ppm"]), exact(bags[q].get("background_ppm", 0))) for q in GASES if q in bags}
    ppm["co2"] = (exact(bags["co2"]["sample_percent"]) * 10000, exact(bags["co2"].get("background_percent", 0)) * 10000)
    carbon = sum(ppm[q][0] for q in ("co2", "thc", "co") if q in ppm) / 10000
    stop_for("invalid", not_computable=carbon <= 0 or two_places(X[fuel] / carbon) <= 1)
    df = two_places(X[fuel] / carbon)
    c = {q: sample - background * (1 - 1 / df) for q, (sample, background) in ppm.items()}
    if "thc" in c and "ch4" in c:
        c["nmhc"] = c["thc"] - exact(bags.get("methane_response_factor", 1)) * c["ch4"]
    kh = two_places(1 / (1 - F("0.0329") * (exact(bags["humidity_g_kg"]) - F("10.71"))))
    found = {q: v * DENSITY.get(q, HYDROCARBON_DENSITY[fuel]) * (kh if q == "nox" else 1) * c[q] / d for q in c}
    found["co2"] /= 1000
    if pn := bags.get("pn"):
        counted = exact(pn["sample_per_cm3"]) * exact(pn["reduction_factor"]) * exact(pn.get("calibration_factor", 1))
        found["pn"] = v * 10**6 * counted / d
    return found


def odd_volumes(phases):
    flows = [exact(p["bags"]["volume_m3"]) / (SECONDS[name] / 60) for name, p in phases.items() if "bags" in p]
    return {None for flow in flows if not 2 <= flow <= 50}


def from_filter(result):
    if "pm_filter" not in result:
        return {}
    sampled, phases = result["pm_filter"], result["phases"].values()
    through = exact(sampled["volume_m3"])
    volume = sum(exact(phase["bags"]["volume_m3"]) for phase in phases) + (0 if sampled["returned"] else through)
    return {"pm": volume * exact(sampled["mass_mg"]) / through / sum(exact(phase["distance_km"]) for phase in phases)}


def correction_is_due(result, factors, measured):
    phases, fuel = result["phases"], fuel_of(result, factors)
    change = sum(exact(phase["battery_change_wh"]) for phase in phases.values())
    fc = consumption(result, factors, measured.get("thc", F(0)), measured.get("co", F(0)), measured["co2"]).get("fc")
    over = True
    if fc is not None and fuel in HEATING_VALUE:
        c = abs(change) / (10 * HEATING_VALUE[fuel] * fc * sum(exact(p["distance_km"]) for p in phases.values()))
        over = c > F("0.005" if "extra_high" in phases else "0.01" if "high" in phases else "0.015")
    if factors.get("rcb_correction", "required") == "required":
        return over and change < 0
    return over or is_hybrid(factors)


def coefficient(result, factors):
    """K, in g/km per Wh/km."""
    fuel = fuel_of(result, factors)
    known = "k_co2" in factors if is_hybrid(factors) else "pressure_charged" in factors or fuel == "B7"
    stop_for("held", missing_factor=() if known else ["co2"])
    if is_hybrid(factors):
        return exact(factors["k_co2"])
    return F("0.0036") * WILLANS[factors.get("pressure_charged", False)][fuel] / F("0.67")
