"""A family's approved vehicles H and L, resolved once for all of its cars."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from cellverdict.messages.canonical import Fields
from cellverdict.messages.inputs.vehicles import End, Interpolation
from cellverdict.messages.outputs import Trace
from cellverdict.rules.exact import Exact
from cellverdict.rules.rounding import Rounding, roundings
from cellverdict.rules.tables import CARS, VEHICLES
from cellverdict.rules.traced import Traced, derived, formula, given, kept
from cellverdict.rules.wltp.cars import formulas
from cellverdict.rules.wltp.cars.energy import Load, energy_ws
from cellverdict.rules.wltp.cars.quick_energy import QuickEnergy
from cellverdict.rules.wltp.target import TENTHS, Target, target_of

ROUNDING = roundings(CARS["rounding"], "car.rounding")
LOAD_ROUNDING = roundings(CARS["road_load_rounding"], "car.load_rounding")
CYCLE, ELECTRIC = "", "electric"
"""With the names of the phases, the parts that figures belong to."""


class TracedLoad(NamedTuple):
    f0: Traced
    f1: Traced
    f2: Traced
    tm: Traced

    @property
    def exact(self) -> Load:
        return Load(self.f0.exact, self.f1.exact, self.f2.exact, self.tm.exact)

    def energies(self, target: Target, by_phase: Sequence[Exact]) -> dict[str, Traced]:
        """Of the cycle and of each phase. In the trace, a sum over seconds is one step."""
        operand = {"f0": self.f0.text, "f1": self.f1.text, "f2": self.f2.text, "tm": self.tm.text}
        sums = zip((CYCLE, *target.phases), (sum(by_phase, Exact(0)), *by_phase), strict=True)
        return {part: kept(derived(energy, "formula", operand, "car.energy"), energy) for part, energy in sums}


class ApprovedVehicle:
    """H or L, as numbers that formulas take."""

    def __init__(self, end: End, load: TracedLoad, target: Target) -> None:
        self.load = load
        self.rr = _number(end.rolling_resistance_kg_t)
        self.energies = load.energies(target, [energy_ws(target.speeds_in(name), load.exact) for name in target.phases])
        parts = {CYCLE: end} | {name: end.phases[name] for name in target.phases}
        values: dict[tuple[str, str], Decimal | None] = {}
        for part, approved in parts.items():
            values[part, "co2"], values[part, "fc"] = approved.co2_g_km, approved.fc
        values |= {(ELECTRIC, name): value for name, value in sorted((end.electric or {}).items())}
        self.values = {place: _number(value) for place, value in values.items() if value is not None}
        """By part and quantity."""


class Approval:
    def __init__(self, approved: Interpolation, wltc_class: str, has_extra_high: bool, fuel: str | None) -> None:
        self.target = target = target_of(
            wltc_class, has_extra_high, approved.downscaling_factor, approved.speed_cap_km_h
        )
        self.high = high = ApprovedVehicle(approved.high, _load_of(approved.high), target)
        self.low: ApprovedVehicle | None = None
        self.delta_cda = _number(approved.delta_cda_m2 or Decimal(0))
        self.trace: Trace = {}
        """The steps that are the same for every car."""
        self.roundings = {place: _rounding(place[1], fuel) for place in high.values}
        """Of each figure that a car gets, by part and quantity."""
        if approved.low is None:
            return

        self.low = low = ApprovedVehicle(approved.low, _refitted(_load_of(approved.low), high.load.f1, target), target)
        self.roundings = {place: rounding for place, rounding in self.roundings.items() if place in low.values}
        self.trace = {
            "refit.f0": low.load.f0.steps,
            "refit.f2": low.load.f2.steps,
            "energy_l": low.energies[CYCLE].steps,
            "energy_h": high.energies[CYCLE].steps,
        }
        self.energy = QuickEnergy(target, *_around(low.load.exact, high.load.exact))
        self.disordered = [part for part, energy in high.energies.items() if energy.exact <= low.energies[part].exact]
        """The parts in which H needs no more energy than L. With any, nothing can be interpolated."""


def resolve_approval(block: Fields) -> Approval:
    """From the content of an `interpolation`, with its set's `cycle`, `extra_high` and `fuel` among its fields."""
    own = {name: value for name, value in block.items() if name in Interpolation.field_names}
    return Approval(Interpolation.model_validate(own), block["cycle"], block["extra_high"], block.get("fuel"))


def _number(value: Decimal) -> Traced:
    return kept(given(value))


def _load_of(end: End) -> TracedLoad:
    return TracedLoad(*map(_number, (end.f0_n, end.f1_n_km_h, end.f2_n_km_h2, end.test_mass_kg)))


def _refitted(low: TracedLoad, f1_h: Traced, target: Target) -> TracedLoad:
    top_speed = derived(Exact(max(target.speeds), TENTHS), "read", "", "reading")
    operands = {"f0_l": low.f0, "f1_l": low.f1, "f2_l": low.f2, "f1_h": f1_h, "top_speed": top_speed}
    f0 = formula("car.refit", lambda **numbers: formulas.refitted(**numbers)[0], **operands)
    f2 = formula("car.refit", lambda **numbers: formulas.refitted(**numbers)[1], **operands)
    return TracedLoad(kept(f0.rounded(LOAD_ROUNDING["f0"])), f1_h, kept(f2.rounded(LOAD_ROUNDING["f2"])), low.tm)


def _around(one: Load, other: Load) -> tuple[Load, Load]:
    """Bounds that hold nearly all cars of the family. They decide how quick a car is, and never its figures."""
    pairs = [sorted(pair) for pair in zip(one, other, strict=True)]
    margins = [(high - low) / 4 + abs(high) / 100 for low, high in pairs]
    least = Load(*(low - margin for (low, _), margin in zip(pairs, margins, strict=True)))
    return least, Load(*(high + margin for (_, high), margin in zip(pairs, margins, strict=True)))


def _rounding(figure: str, fuel: str | None) -> Rounding:
    """`co2_weighted` is rounded as `co2` is."""
    quantity = figure.partition("_")[0]
    of_the_fuel: Mapping[str, str] = VEHICLES["fuels"].get(fuel, {})
    if quantity == "fc" and "unit" in of_the_fuel:
        return Rounding("up", "car.rounding", **CARS["rounding"]["fc"] | {"unit": of_the_fuel["unit"]})
    return ROUNDING[quantity]
