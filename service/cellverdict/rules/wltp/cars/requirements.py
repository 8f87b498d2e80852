"""What the approved vehicles must meet. Only `approve` checks this: the judge takes an approval as it is."""

from collections.abc import Iterator

from cellverdict.messages.inputs.vehicles import End, RoadLoad
from cellverdict.messages.inputs.wltp import WltpFactors
from cellverdict.rules.exact import Exact, exact, shown
from cellverdict.rules.tables import CARS, figures
from cellverdict.rules.wltp.cars.approval import Approval
from cellverdict.rules.wltp.cars.outcome import not_computable

_SPAN = {name: exact(value) for name, value in figures(CARS["span"]).items()}


def greatest_span(co2_h: Exact, is_hybrid: bool) -> Exact:
    """In g/km."""
    most_to = _SPAN["most_to_of_a_hybrid" if is_hybrid else "most_to"]
    return min(max(_SPAN["share_of_high"] * co2_h + _SPAN["plus"], _SPAN["most_from"]), most_to)


def span_faults(high: End, low: End, is_hybrid: bool) -> Iterator[str]:
    span, most = exact(high.co2_g_km) - exact(low.co2_g_km), greatest_span(exact(high.co2_g_km), is_hybrid)
    if not _SPAN["least"] <= span <= most:
        yield (
            f"H has {high.co2_g_km} g/km of CO2 and L has {low.co2_g_km}. H must be over L by "
            f"{shown(_SPAN['least'])} to {shown(most)} g/km, not by {shown(span)}"
        )
    for name, phase in high.phases.items():
        if name in low.phases and phase.co2_g_km <= (of_low := low.phases[name].co2_g_km):
            yield f"in phase {name}, H has {phase.co2_g_km} g/km of CO2, which is not over L's {of_low}"


def energy_faults(factors: WltpFactors) -> Iterator[str]:
    """With these, no car would get values."""
    assert factors.interpolation, "the caller has put it there"
    approval = Approval(factors.interpolation, factors.cycle, factors.extra_high, factors.fuel)
    if approval.low and approval.disordered:
        yield not_computable(approval.disordered[0], approval.high, approval.low)["message"]


def unusual_figures(load: RoadLoad) -> Iterator[str]:
    """Those that may be in the wrong unit."""
    for field, (least, most) in CARS["usual"]["ranges"].items():
        if not least <= (value := getattr(load, field)) <= most:
            yield f"{field} is {value}, and a car has {least} to {most}"
