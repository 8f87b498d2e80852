"""A passed type approval as vehicle H or L: its values, and whether they may be approved under a factor set."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from cellverdict.messages.canonical import Json
from cellverdict.messages.contents import WltpContent, WltpFactorsContent
from cellverdict.messages.inputs.road_loads import RoadLoads
from cellverdict.messages.inputs.vehicles import ELECTRIC_FIGURES, RoadLoad
from cellverdict.messages.inputs.wltp import WltpFactors
from cellverdict.messages.outputs import Figures, SeriesVerdict
from cellverdict.report.model.chains import Family
from cellverdict.report.model.summaries import notes
from cellverdict.rules import RULES_VERSION
from cellverdict.rules.exact import exact, quotient
from cellverdict.rules.wltp.target import Target, target_of
from cellverdict.workflows.errors import Failed

_KM_OF_ROUNDING = exact(Decimal("0.01"))
_BEHIND_THE_VALUES = (
    *("standard", "category", "ignition", "direct_injection", "powertrain", "ki", "df", "fcf", "limits"),
    *("rcb_correction", "pressure_charged", "k_co2", "utility_distance_km"),
)


class ApprovedSeries(NamedTuple):
    letter: str
    """H or L."""
    verdict: SeriesVerdict

    @property
    def title(self) -> str:
        return f"series {self.verdict['series_id']} of vehicle {self.letter}"

    @property
    def source(self) -> str:
        verdict = self.verdict
        return f"{self.letter}: series {verdict['series_id']}, verdict {verdict['verdict_id']}"

    def tests(self) -> Iterator[tuple[WltpContent, WltpFactorsContent]]:
        for member in self.verdict["members"]:
            result, factors = member["result"], member["factors"]
            is_used = member["test_id"] in self.verdict["tests"]
            if is_used and result["type"] == "wltp" and factors and factors["type"] == "wltp_factors":
                yield result, factors

    def end(self, load: RoadLoad) -> Json:
        """With the values as rounded, which are those of the approval's papers."""
        verdict = self.verdict
        electric = {name: f["value"] for name, f in verdict.get("electric", {}).items() if name in ELECTRIC_FIGURES}
        phases = {name: _values(figures) for name, figures in verdict["phases"].items()}
        values = _values(verdict["values"]) | {"phases": phases, "electric": electric or None}
        return load.model_dump(mode="json") | values

    def faults(self, factors: WltpFactors, loads: RoadLoads) -> Iterator[str]:
        """Why its values cannot stand in this set."""
        if not self.verdict["phases"]:
            yield f"{self.title} has no CO2 for its phases. Correct its results, so that each has CO2 in every phase"
        for result, used in self.tests():
            test = f"test {result['test_id']} in {self.title}"
            if (used["cycle"], used["extra_high"]) != (factors.cycle, factors.extra_high):
                yield f"{test} drove another cycle than that of factor set revision {factors.revision}"
            elif cause := _other_target(result, factors, loads):
                yield f"{test} {cause}. Check downscaling_factor and speed_cap_km_h in the road loads"
            if (fuel := result.get("fuel") or used.get("fuel")) != factors.fuel:
                yield (
                    f"{test} ran on {fuel or 'no named fuel'}, but the set's fuel is {factors.fuel or 'absent'}. "
                    "Cars get their values for the set's fuel, so the two must be the same"
                )

    def doubts(self, factors: WltpFactors, load: RoadLoad) -> Iterator[str]:
        for result, used in self.tests():
            test = f"test {result['test_id']} in {self.title}"
            if other := [field for field in _BEHIND_THE_VALUES if used.get(field) != factors.content.get(field)]:
                yield f"{test} was judged with another {', '.join(other)} than the new factor set has"
            driven = result.get("drive", {}).get("road_load", {})
            if other := [f for f, value in load.model_dump(mode="json").items() if driven.get(f, value) != value]:
                yield f"{test} was driven with another {', '.join(other)} than the road loads give"


def approved_series(family: Family, letter: str, series_id: str) -> ApprovedSeries:
    """Raises Failed unless it is a type approval that has passed by today's rules, and that nothing contests."""
    approvals = {chain.id: chain for chain in family.series if chain.newest["purpose"] == "type_approval"}
    if (chain := approvals.get(series_id)) is None:
        has = f"It has {', '.join(approvals)}" if approvals else "Its tests need the purpose type_approval and a series"
        raise Failed(f'Family "{family.id}" has no type approval "{series_id}". {has}.')
    series = ApprovedSeries(letter, verdict := chain.newest)
    if verdict["outcome"] != "pass":
        raise Failed(f"{series.title} has not passed; its outcome is {verdict['outcome']}. {' '.join(notes(verdict))}")
    if verdict["rules_version"] != RULES_VERSION:
        raise Failed(f"{series.title} was judged by rules version {verdict['rules_version']}. Run `rejudge` first.")
    if contests := [*chain.contests, *(contest for test in chain.named_by for contest in test.contests)]:
        raise Failed(f"{series.title} is contested. {contests[0]['message']}")
    return series


def _values(figures: Figures) -> Json:
    return {field: figures[name]["value"] for name, field in (("co2", "co2_g_km"), ("fc", "fc")) if name in figures}


def _other_target(result: WltpContent, factors: WltpFactors, loads: RoadLoads) -> str | None:
    def target(downscaling_factor: Decimal | None, speed_cap_km_h: Decimal | None) -> Target:
        return target_of(factors.cycle, factors.extra_high, downscaling_factor, speed_cap_km_h)

    approved = target(loads.downscaling_factor, loads.speed_cap_km_h)
    if drive := result.get("drive"):
        changes = (Decimal(drive[f]) if f in drive else None for f in ("downscaling_factor", "speed_cap_km_h"))
        return "followed other target speeds" if target(*changes).speeds != approved.speeds else None
    for name in approved.phases:
        stated, km = result.get("phases", {}).get(name, {}).get("target_distance_km"), approved.distance_km(name)
        if stated and abs(exact(Decimal(stated)) - km) > _KM_OF_ROUNDING:
            return f"has a target of {stated} km in phase {name}, where the family's cycle has {quotient(km):.3f} km"
    return None
