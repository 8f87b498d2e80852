"""A vehicle family's factor set, resolved once for all of its tests."""

from decimal import Decimal
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Literal, NamedTuple

from cellverdict.messages.inputs.drive import Drive
from cellverdict.messages.inputs.vehicles import Interpolation
from cellverdict.messages.inputs.wltp import Declaring, WltpFactors, WltpResult
from cellverdict.messages.outputs import Note
from cellverdict.rules.assessment import note
from cellverdict.rules.exact import multiply, scaled
from cellverdict.rules.factors import adjustments, deterioration, limits_in_force, missing_df
from cellverdict.rules.plausibility import Plausibility
from cellverdict.rules.rounding import roundings
from cellverdict.rules.tables import VEHICLES, figures
from cellverdict.rules.traced import given
from cellverdict.rules.wltp.cycle import Cycle, cycle_of
from cellverdict.rules.wltp.purpose import purpose_of
from cellverdict.rules.wltp.target import Target, target_of

if TYPE_CHECKING:
    from cellverdict.rules.wltp.cars.production import OwnCo2, Production

ROUNDING = roundings(VEHICLES["rounding"], "wltp.rounding")


class DeclaredConsumption(NamedTuple):
    quantity: Literal["fc", "fe"]
    value: Decimal


def _consumption(declaring: Declaring) -> DeclaredConsumption | None:
    if declaring.declared_fc_l_100km is not None:
        return DeclaredConsumption("fc", declaring.declared_fc_l_100km)
    if declaring.declared_fc_km_l is not None:
        return DeclaredConsumption("fe", declaring.declared_fc_km_l)
    return None


def _standard_limits(factors: WltpFactors) -> dict[str, Decimal]:
    limits = figures(VEHICLES["limits"][factors.ignition][factors.category])
    if factors.standard == "euro6" and factors.ignition == "positive" and not factors.direct_injection:
        return limits
    return limits | figures(VEHICLES["limits"]["particles"])


@lru_cache(maxsize=64)
def _modified_cycle(target: Target) -> Cycle:
    speed_sums: dict[str, Decimal] = {name: scaled(Decimal(sum(target.speeds_in(name))), -1) for name in target.phases}
    return Cycle(speed_sums, {name: target.seconds(name) for name in target.phases}, "wltp.target_mean")


class VehicleFamily:
    def __init__(self, factors: WltpFactors, additional_lifetime: bool = False) -> None:
        self.factors = factors
        self.cycle = cycle_of(factors.cycle, factors.extra_high)
        self.is_hybrid = factors.powertrain in ("novc_hev", "ovc_hev")
        self.limits, self.relaxed = limits_in_force(_standard_limits(factors), factors.limits, ROUNDING)
        self.ki = adjustments(factors.ki, ROUNDING)
        # By the limits before any multiplier, so that it holds all tests of the set alike.
        self.plausibility = Plausibility(self.limits)
        self.implausible_ki = self.plausibility.implausible_factors(self.ki, "Ki", factors.revision)
        if additional_lifetime:
            multiplier = VEHICLES["additional_lifetime"]["multiplier"]
            for gas in self.limits.keys() - {"pm", "pn", *factors.limits}:
                self.limits[gas] = given(multiply(self.limits[gas].value, multiplier))
            self.plausibility = Plausibility(self.limits)
        self.df = deterioration(factors.df, VEHICLES["assigned_df"], ROUNDING)
        self.missing_df = [missing_df(q, factors.revision) for q in self.limits if q not in self.df]
        self.fcf = given(factors.fcf)

        defaults = figures(VEHICLES["default_evc"])
        evc = dict.fromkeys(self.limits, defaults["pollutant"]) | {"co2": defaults["co2"]} | factors.evc
        self.evc = {quantity: given(value) for quantity, value in evc.items()}

    @cached_property
    def in_additional_lifetime(self) -> "VehicleFamily":
        """The same, with the standard's limits for gases raised. Those for particles stay, as do the set's own."""
        return VehicleFamily(self.factors, additional_lifetime=True)

    def target(self, modified_by: Drive | Interpolation | None = None) -> Target:
        """The speeds of the family's class, with any downscaling and cap of a drive or of the approved vehicles."""
        changes = (modified_by.downscaling_factor, modified_by.speed_cap_km_h) if modified_by else (None, None)
        return target_of(self.factors.cycle, self.factors.extra_high, *changes)

    def cycle_of(self, result: WltpResult) -> Cycle:
        """With a drive, the phases have the distances and durations of its target."""
        if result.drive is None or (target := self.target(result.drive)).speeds == self.target().speeds:
            return self.cycle
        return _modified_cycle(target)

    def fuel(self, result: WltpResult) -> str | None:
        return result.fuel or self.factors.fuel

    def is_interpolated(self, result: WltpResult) -> bool:
        return self.factors.interpolation is not None and purpose_of(result) == "cop"

    def own_co2(self, result: WltpResult) -> "OwnCo2 | None":
        """Of a CoP car, where the approved vehicles and its build give one, or show that it has none."""
        return self._production.own_co2(result.build) if self.is_interpolated(result) else None

    @cached_property
    def _production(self) -> "Production":
        from cellverdict.rules.wltp.cars.production import Production  # most families never need it

        return Production(self.factors)

    def declared_co2(self, result: WltpResult) -> Decimal | None:
        """The set's value wins, so that a cell cannot move the bar. With an interpolation, CoP takes the car's own."""
        if self.is_interpolated(result):
            own = self.own_co2(result)
            return own.declared if own else result.declared_co2_g_km
        return self.factors.declared_co2_g_km or result.declared_co2_g_km

    def declared_consumption(self, result: WltpResult) -> DeclaredConsumption | None:
        return _consumption(self.factors) or _consumption(result)

    def overruled(self, result: WltpResult) -> list[Note]:
        winners = {}
        if (stated := result.declared_co2_g_km) and self.declared_co2(result) not in (None, stated):
            winners["co2"] = "car's own CO2" if self.is_interpolated(result) else "factor set's declared CO2"
        if (own := _consumption(result)) and own != self.declared_consumption(result):
            winners["fc"] = "factor set's declared consumption"
        return [
            note("declared_ignored", f"The {winner} overrules the result's. Align the two.", quantity)
            for quantity, winner in winners.items()
        ]
