"""What every WLTP cycle shares, in plain fractions: its readings, their whole-cycle value, and consumption."""

from fractions import Fraction as F

from tests.rules.reference.arithmetic import exact, faulty, weighted

MASSES = ("co", "thc", "nmhc", "nox", "pm", "ch4", "n2o", "nh3")
FUELS = {
    "E10": ("1.93", "0.033", None),
    "B7": ("1.86", "0.007", None),
    "E85": ("2.74", "0.385", None),
    "LPG": ("2.525", "0", "0.538"),
    "NG": ("4", "0", "0.654"),
}


def fuel_of(result, factors):
    return result.get("fuel", factors.get("fuel"))


def is_hybrid(factors):
    return factors.get("powertrain", "ice") != "ice"


def readings(values, expected):
    masses = (*MASSES, "thc_nox")
    found = {q: exact(values[f"{q}_mg_km"]) for q in masses if f"{q}_mg_km" in values}
    found |= {q: exact(values[f"{q}_g_km"]) * 1000 for q in masses if f"{q}_g_km" in values}
    others = [("pn", "pn_per_km"), ("co2", "co2_g_km"), ("co2", "co2_before_rcb_g_km")]
    found |= {q: exact(values[name]) for q, name in others if name in values}
    both = found.pop("thc_nox", None)
    if both is not None and "nox" in found:
        found["thc"] = found.get("thc") or both - found["nox"]
        if abs(found["thc"] + found["nox"] - both) > 2:
            expected.warnings.add("sum_differs")
    return found


def sums_over_parts(pairs, limits):
    """Each pair is VALUES as they were sent, and the readings that its HC+NOx is set against."""
    for values, parts in pairs:
        stated = [exact(values[f]) * n for f, n in [("thc_nox_mg_km", 1), ("thc_nox_g_km", 1000)] if f in values]
        if stated and {"thc", "nox"} <= parts.keys() and stated[0] - parts["thc"] - parts["nox"] > limits["nox"] / 10:
            return {"thc_nox"}
    return set()


def odd_distances(phases, theoretical):
    """A fault that belongs to no quantity is None."""
    shares = [exact(p["distance_km"]) / theoretical[name] for name, p in phases.items() if "distance_km" in p]
    return {None for share in shares if not F("0.85") <= share <= F("1.15")}


def means(phases, weights):
    """Of each quantity that every phase has."""
    shared = set.intersection(*map(set, phases.values())) if phases else ()
    return {q: weighted({name: phase[q] for name, phase in phases.items()}, weights) for q in shared}


def bars(limits):
    """The limits that readings are set against."""
    return ({"thc": limits["thc_nox"]} if "thc_nox" in limits else {}) | limits


def markers(parts, limits):
    found = set().union(*(faulty(part, bars(limits)) for part in parts))
    return found | {"co2" for part in parts if part.get("co2", 0) > 2000}


def consumption(result, factors, hc, co, co2):
    """`fc` and `fe` from HC and CO in mg/km and CO2 in g/km; empty where they cannot be had."""
    fuel = fuel_of(result, factors)
    if fuel is None or hc is None or co is None:
        return {}
    hydrogen, oxygen, density = FUELS[fuel]
    density = density or result.get("fuel_density_kg_l")
    if density is None:
        return {}
    hydrogen = exact(result.get("fuel_hydrogen_carbon_ratio", hydrogen))
    oxygen = exact(result.get("fuel_oxygen_carbon_ratio", oxygen))
    m = F("12.011") + F("1.008") * hydrogen + F("15.999") * oxygen
    fc = (hc / 1000 + m * co / 1000 / F("28.010") + m * co2 / F("44.009")) / (10 * exact(density))
    return {"fc": fc} if fuel == "NG" or co2 == 0 else {"fc": fc, "fe": 100 / fc}
