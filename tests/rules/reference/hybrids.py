"""A plug-in hybrid's charge-depleting test, in plain fractions."""

from fractions import Fraction as F

from tests.rules.reference.arithmetic import exact, exp, stop_for
from tests.rules.reference.values import MASSES, consumption, markers, means, odd_distances, readings, sums_over_parts

C = [
    F(c)
    for c in ("26.25", "-38.94", "-631.05", "5964.83", "-25095", "60380.2", "-87517", "75513.8", "-35749", "7154.94")
]
ORDER_DRIVEN = ("low", "medium", "high", "extra_high", "low_2")


def utility(x):
    return 1 - exp(-sum(c * min(x, F(1)) ** power for power, c in enumerate(C, 1)))


def cycles_used(depleting):
    """Up to and including the confirmation cycle."""
    bar, cycles = F("0.04") * exact(depleting["cycle_energy_demand_wh"]), depleting["cycles"]
    steady = [abs(sum(exact(p["battery_change_wh"]) for p in cycle["phases"].values())) < bar for cycle in cycles]
    stop_for("invalid", no_break_off=steady[0] or not any(steady))
    return cycles[: steady.index(True) + 1]


def cycle_values(cycle, theoretical, expected):
    """The cycle's floored values, and the quantities with an implausible reading."""
    phases = {name: readings(values, expected) for name, values in cycle["phases"].items()}
    driven = {name: exact(values["distance_km"]) for name, values in cycle["phases"].items()}
    if not any(phase["co2"] for phase in phases.values()):
        phases = {name: dict.fromkeys(set().union(*phases.values()), F(0)) | phase for name, phase in phases.items()}
    whole = means(phases, driven) | readings(cycle.get("combined", {}), expected)
    values = {q: expected.floored(value) for q, value in whole.items()}
    if whole["co2"] == 0:
        values = dict.fromkeys((*MASSES, "pn"), F(0)) | values
    if "thc" in values and "nox" in values:
        values["thc_nox"] = values["thc"] + values["nox"]
    pairs = [(cycle.get("combined", {}), values | whole), *((cycle["phases"][p], phases[p]) for p in phases)]
    faults = markers([whole, *phases.values()], expected.limits) | sums_over_parts(pairs, expected.limits)
    return values, faults | odd_distances(cycle["phases"], theoretical)


def deplete(result, factors, theoretical, expected):
    """Adds the cycles and the electric figures to the verdict of the sustaining test."""
    cycles = cycles_used(result["depleting"])
    values, faults = zip(*(cycle_values(cycle, theoretical, expected) for cycle in cycles), strict=True)
    stop_for("invalid", implausible_reading=set().union(*faults))
    expected.cycles = [{q: value for q, value in cycle.items() if q in expected.limits} for cycle in values]

    m, d, change, fc = [], [], [], []
    for cycle, whole in zip(cycles[:-1], values, strict=False):
        for phase in (cycle["phases"][name] for name in ORDER_DRIVEN if name in cycle["phases"]):
            m.append(exact(phase["co2_g_km"]))
            d.append(exact(phase["distance_km"]))
            change.append(exact(phase["battery_change_wh"]))
            fc.append(consumption(result, factors, whole.get("thc"), whole.get("co"), m[-1]).get("fc"))
    reached = [utility(sum(d[:j]) / exact(factors["utility_distance_km"])) for j in range(len(d) + 1)]
    u, energy = reached[-1], exact(result["depleting"]["recharged_energy_wh"])

    def by_utility(numbers):
        return sum((reached[j + 1] - reached[j]) * number for j, number in enumerate(numbers))

    eaer = sum(d) - sum(mass * km for mass, km in zip(m, d, strict=True)) / expected.values["co2"]
    stop_for("invalid", not_computable=eaer <= 0 or sum(change) >= 0)
    ec = by_utility(wh / km for wh, km in zip(change, d, strict=True)) * energy / sum(change)
    expected.electric = {"utility_factor": u, "cycle_range": sum(d), "eaer": eaer, "ec": energy / eaer}
    expected.electric |= {"ec_weighted": ec, "ec_depleting": ec / u}
    for q, numbers in {"co2": m, "fc": fc}.items():
        if q in expected.values and None not in numbers:
            expected.electric[f"{q}_depleting"] = by_utility(numbers) / u
            expected.electric[f"{q}_weighted"] = by_utility(numbers) + (1 - u) * expected.values[q]
