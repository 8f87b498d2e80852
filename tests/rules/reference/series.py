"""A series of tests, in plain fractions."""

from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction as F
from statistics import harmonic_mean, mean, variance
from unicodedata import normalize

from tests.rules.reference.arithmetic import Expected, by_size, exact, weighted
from tests.rules.reference.engines import judge_engine
from tests.rules.reference.production import PLANS
from tests.rules.reference.values import consumption, fuel_of
from tests.rules.reference.vehicles import CONSUMPTION_FORMS, declared, distances, judge_vehicle, service_warnings

TP1 = by_size("1.686 1.125 0.850 0.673 0.544 0.443 0.361 0.292 0.232 0.178 0.129 0.083 0.040 0")
TP2 = by_size("0.438 0.425 0.401 0.370 0.335 0.299 0.263 0.226 0.190 0.153 0.116 0.078 0.038 0")
TF1 = by_size("1.686 1.177 0.953 0.823 0.734 0.670 0.620 0.580 0.546 0.518 0.494 0.473 0.455 0.438")
ISC_PASS = by_size("0 1 1 1 2 2 3 5")
ISC_FAIL = by_size("3 3 4 5 5 6 6 6")


@dataclass(eq=False)
class Member:
    result: dict
    factors: dict
    verdict: Expected

    @property
    def test_id(self):
        return self.result["test_id"]

    @property
    def fuel(self):
        return fuel_of(self.result, self.factors)

    @property
    def declared_co2(self):
        found = declared(self.result, self.factors, ["declared_co2_g_km"])
        return found and found[1]

    @property
    def specimen(self):
        return normalize("NFC", self.result.get("vehicle_id") or self.result["engine_id"])

    @property
    def deviations(self):
        return self.factors.get(self.result["type"], {}).get("log_deviation", {})


@dataclass
class ExpectedSeries(Expected):
    tests: list = field(default_factory=list)
    taken: list = field(default_factory=list)
    by_part: dict = field(default_factory=dict)
    decisions: dict = field(default_factory=dict)
    accepted: bool | None = None
    adjustment: dict = field(default_factory=dict)


def by_variance(ratios, a):
    n, x, v = len(ratios), mean(ratios), variance(ratios)
    if x < a - v or (n == 16 and x == a - v):
        return "pass"
    return "fail" if x > a - v * (n - 3) / 13 else "continue"


def by_deviation(ratios, a):
    """Both sides are squared, since the root of a fraction is seldom one."""
    n, x, v = len(ratios), mean(ratios), variance(ratios)
    if x <= a:
        return "pass" if (a - x) ** 2 >= (TP1[n] + TP2[n]) ** 2 * v else "continue"
    return "fail" if (x - a) ** 2 > (TF1[n] - F("0.438")) ** 2 * v else "continue"


def cop_decision(quantity, members, before):
    if before == "pass" or len(members) < 3:
        return before
    if quantity != "co2":
        return by_variance([m.verdict.rounded(quantity) / m.verdict.limits[quantity] for m in members], F("1.05"))
    rule = by_variance if members[0].factors.get("cop_co2_rule") == "eu2017" else by_deviation
    return rule([m.verdict.rounded("co2") / m.declared_co2 for m in members], F("1.01"))


def engine_decision(quantity, members, before):
    if before == "pass" or len(members) < 3:
        return before
    ratios = [m.verdict.rounded(quantity) / m.verdict.limits[quantity] for m in members]
    return PLANS[members[0].factors.get("cop_plan", 2)](ratios, exact(members[0].deviations.get(quantity, 0)))


def isc_decision(quantity, members, before):
    ratios = [m.verdict.rounded(quantity) / m.verdict.limits[quantity] for m in members]
    if sum(ratio >= F("1.3") for ratio in ratios) >= 2 or max(ratios) >= F("2.5"):
        return "fail"
    if before == "pass" or len(members) < 3:
        return before
    n, over = len(members), sum(ratio > 1 for ratio in ratios)
    return "pass" if over <= ISC_PASS[n] else "fail" if over >= ISC_FAIL[n] else "continue"


def co2_accepted(members, judged):
    """Whether the declared CO2 is accepted; None while the series is open."""
    ratio = mean(m.verdict.rounded("co2") for m in members) / members[-1].declared_co2
    if len(members) == 1:
        first = members[0].verdict
        clear = all(first.rounded(q) <= F("0.9") * first.limits[q] for q in judged)
        return True if clear and ratio <= F("0.99") else None
    if len(members) == 2:
        return True if ratio <= F("0.995") else None
    return ratio <= 1


def approve(series, members):
    latest, verdicts = members[-1], [m.verdict for m in members]
    common = set.intersection(*(set(v.values) for v in verdicts))
    values = series.values = {q: mean(v.values[q] for v in verdicts) for q in common - {"fc", "fe"}}
    series.limits = verdicts[0].limits
    d = distances(latest.factors, latest.result)
    co2 = {p: mean(v.parts[p]["co2"] for v in verdicts) for p in d if all(p in v.parts for v in verdicts)}
    phased = co2.keys() == d.keys()
    if series.accepted:
        values["co2"] = latest.declared_co2
        if phased:
            factor = series.adjustment["co2"] = latest.declared_co2 / weighted(co2, d)
        co2 = {p: value * factor for p, value in co2.items()} if phased else {}
    series.parts = {p: {"co2": value} for p, value in co2.items()}
    if "fc" not in common:
        return

    form, value = declared(latest.result, latest.factors, CONSUMPTION_FORMS) or (None, None)
    if not (series.accepted and form):
        for part in (values, *series.parts.values()):
            part |= consumption(latest.result, latest.factors, values["thc"], values["co"], part["co2"])
        return
    values["fc"] = value if form == "declared_fc_l_100km" else 100 / value
    if phased and form == "declared_fc_l_100km":
        fc = {p: mean(v.parts[p]["fc"] for v in verdicts) for p in d}
        factor = series.adjustment["fc"] = value / weighted(fc, d)
        for p in d:
            series.parts[p]["fc"] = fc[p] * factor
    elif phased:
        h = {p: harmonic_mean([100 / v.parts[p]["fc"] for v in verdicts]) for p in d}
        factor = series.adjustment["fc"] = value / (sum(d.values()) / sum(d[p] / h[p] for p in d))
        for p in d:
            series.parts[p]["fc"] = 100 / (h[p] * factor)
    if fuel_of(latest.result, latest.factors) != "NG":
        for part in (values, *series.parts.values()):
            part["fe"] = 100 / part["fc"]


def drop_economy_that_a_member_lacks(series, members):
    for phase, part in series.parts.items():
        if any("fe" not in member.verdict.parts[phase] for member in members):
            part.pop("fe", None)


def approve_electric(series, members):
    """From each member's own figures, with its sustaining values taken out and the approved ones put in."""
    by_member = []
    for member in (m for m in members if m.verdict.electric):
        own, figures = member.verdict.electric, dict(member.verdict.electric)
        for q in ("co2", "fc"):
            if q in series.values and f"{q}_weighted" in own:
                figures[f"{q}_weighted"] += (1 - own["utility_factor"]) * (series.values[q] - member.verdict.values[q])
            elif f"{q}_weighted" in own:
                del figures[f"{q}_weighted"], figures[f"{q}_depleting"]
        burning_km = (own["cycle_range"] - own["eaer"]) * member.verdict.values["co2"] / series.values["co2"]
        del figures["eaer"], figures["ec"]
        if (eaer := own["cycle_range"] - burning_km) > 0:
            figures |= {"eaer": eaer, "ec": exact(member.result["depleting"]["recharged_energy_wh"]) / eaer}
        by_member.append(figures)
    if by_member:
        series.electric = {q: mean(f[q] for f in by_member) for q in set.intersection(*map(set, by_member))}


def holds_the_series(purpose, member, first):
    verdict, result = member.verdict, member.result
    if verdict.outcome in ("held", "invalid") or "missing_measurement" in dict(verdict.reasons):
        return True
    if first.verdict.limits.keys() - verdict.limits.keys():
        return True
    if verdict.engine:
        return first.factors.get("cop_plan") == 1 and first.verdict.limits.keys() - first.deviations.keys()
    if purpose == "type_approval" and member.specimen != first.specimen:
        return True
    return purpose != "isc" and (
        member.declared_co2 is None
        or exact(result.get("declared_co2_g_km", member.declared_co2)) != member.declared_co2
        or member.fuel != first.fuel
    )


def members_of(purpose, tests):
    for result, factors in sorted(tests, key=lambda t: (datetime.fromisoformat(t[0]["tested_at"]), t[0]["test_id"])):
        member = Member(result, factors, (judge_vehicle if result["type"] == "wltp" else judge_engine)(result, factors))
        outside = purpose == "isc" and service_warnings(result, factors) - {"additional_lifetime"}
        is_void = member.verdict.outcome == "invalid" and "implausible_reading" not in dict(member.verdict.reasons)
        if not is_void and not outside:
            yield member


def judge_part(purpose, members):
    series = ExpectedSeries("continue")
    taken = series.taken
    for member in members:
        if purpose != "type_approval" and member.specimen in {m.specimen for m in taken}:
            continue
        if purpose == "type_approval" and member.verdict.outcome == "fail":
            taken.append(member)
            series.outcome = "fail"
            break
        first = taken[0] if taken else member
        if holds_the_series(purpose, member, first):
            series.outcome = "held"
            break
        judged = list(first.verdict.limits)
        taken.append(member)
        if purpose == "type_approval":
            if co2_accepted(taken, judged) is not None:
                series.outcome = "pass"
                break
            continue
        decide, quantities = (cop_decision, [*judged, "co2"]) if purpose == "cop" else (isc_decision, judged)
        if first.verdict.engine:
            decide, quantities = engine_decision, judged
        series.decisions = {q: decide(q, taken, series.decisions.get(q, "continue")) for q in quantities}
        found = set(series.decisions.values())
        if "fail" in found or found == {"pass"}:
            series.outcome = "fail" if "fail" in found else "pass"
            break
    series.tests = [member.test_id for member in taken]
    return series


def worst(outcomes):
    return next(outcome for outcome in ("fail", "held", "continue", "pass") if outcome in outcomes)


def judge_series(purpose, tests):
    """The series of these (result, factor set) pairs. It looks at every member, each time."""
    members, series = list(members_of(purpose, tests)), ExpectedSeries("continue")
    if not members:
        return series
    first, approval, split = members[0], purpose == "type_approval", {}
    usual_fuel = next((member.fuel for member in members if member.fuel), None)
    for member in members:
        split.setdefault(member.fuel or usual_fuel if purpose == "isc" else member.result["type"], []).append(member)
    parts = {name: judge_part(purpose, group) for name, group in split.items()}
    series.outcome = worst([part.outcome for part in parts.values()])
    for q in {q for part in parts.values() for q in part.decisions}:
        series.decisions[q] = worst([part.decisions.get(q) for part in parts.values()])
    if len(parts) > 1:
        series.by_part = {
            n: {"outcome": p.outcome, "tests": p.tests, "decisions": p.decisions} for n, p in parts.items()
        }
    taken = [member for part in parts.values() for member in part.taken]
    used = list(taken)

    is_plug_in = approval and series.outcome == "pass" and taken[-1].factors.get("powertrain") == "ovc_hev"
    if is_plug_in and not any("depleting" in member.result for member in taken):
        used += [m for m in members if "depleting" in m.result and m.verdict.outcome == "pass"][:1]
        series.outcome = "pass" if len(used) > len(taken) else "continue"
    failures = [member for member in members if member not in used and member.verdict.outcome == "fail"]
    if approval and series.outcome != "fail" and failures:
        series.outcome = "fail"
        used.append(failures[0])
    if series.outcome in ("pass", "continue") and purpose != "isc" and not first.verdict.engine and len(parts) == 1:
        other_fuel = any(m.verdict.values and m.fuel != first.fuel for m in members)
        unfit = any(m.specimen != first.specimen or m.verdict.outcome not in ("pass", "fail") for m in members)
        if other_fuel or (approval and unfit):
            series.outcome = "held"
    if series.outcome in ("pass", "continue") and failures:
        series.warnings.add("uncounted_failure")
    if series.outcome == "pass" and first.verdict.engine and first.factors["ignition"] == "compression":
        series.warnings |= {"part_missing"} if len(parts) == 1 else set()

    series.tests = [member.test_id for member in members if member in used]
    if approval and series.outcome == "pass":
        series.accepted = co2_accepted(taken, list(first.verdict.limits))
        approve(series, taken)
        drop_economy_that_a_member_lacks(series, taken)
        approve_electric(series, used)
    return series
