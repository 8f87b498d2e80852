"""A vehicle's readings over a cycle or a phase, and the cycles of a charge-depleting test."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from cellverdict.messages.fields import Model, keyed_by
from cellverdict.messages.inputs.raw import Bags
from cellverdict.messages.labels import Label
from cellverdict.messages.numbers import NotNegative, Number, Positive

PhaseName = Literal["low", "medium", "high", "extra_high", "low_2"]
MAX_CYCLES = 30

_MASSES = ("co", "thc", "nmhc", "nox", "thc_nox", "pm", "ch4", "n2o", "nh3")
_TWO_UNITS = {f"{name}_g_km": f"{name}_mg_km" for name in _MASSES}


class Pollutants(Model):
    """Pollutants over a cycle or a phase. Each mass comes in mg/km or in g/km, not both."""

    co_mg_km: Number | None = None
    co_g_km: Number | None = None
    thc_mg_km: Number | None = None
    thc_g_km: Number | None = None
    nmhc_mg_km: Number | None = None
    nmhc_g_km: Number | None = None
    nox_mg_km: Number | None = None
    nox_g_km: Number | None = None
    thc_nox_mg_km: Number | None = None
    """HC+NOx. With NOx it stands in for THC; beside both it is only checked."""
    thc_nox_g_km: Number | None = None
    pm_mg_km: Number | None = None
    pm_g_km: Number | None = None
    pn_per_km: Number | None = None
    ch4_mg_km: Number | None = None
    ch4_g_km: Number | None = None
    n2o_mg_km: Number | None = None
    n2o_g_km: Number | None = None
    nh3_mg_km: Number | None = None
    nh3_g_km: Number | None = None

    @model_validator(mode="after")
    def _one_unit_each(self) -> Self:
        if not _TWO_UNITS.keys().isdisjoint(self.__pydantic_fields_set__):
            for grams, milligrams in _TWO_UNITS.items():
                self.at_most_one(milligrams, grams)
        return self


class Values(Pollutants):
    """Readings over the whole cycle. Each mass comes in mg/km or in g/km, not both."""

    co2_g_km: Positive | None = None
    """Already corrected for the battery's energy change."""


class Phase(Pollutants):
    """Readings over one phase. Each mass comes in mg/km or in g/km, not both."""

    co2_g_km: NotNegative | None = None
    """Already corrected for the battery's energy change."""
    distance_km: Positive | None = None
    """The distance driven."""
    target_distance_km: Positive | None = None
    """Of a downscaled cycle. It replaces the theoretical distance."""
    co2_before_rcb_g_km: Annotated[NotNegative | None, Label("CO2 before battery correction")] = None
    """Not yet corrected for the battery's energy change."""
    co2_as_driven_g_km: Annotated[NotNegative | None, Label("CO2 as driven")] = None
    """Not yet corrected for the speed and distance driven, nor for the battery."""
    battery_change_wh: Number | None = None
    """Negative for a discharge."""
    bags: Bags | None = None
    """A quantity that the phase also gives as a value takes that value."""


class DepletingPhase(Pollutants):
    """One phase of a charge-depleting cycle."""

    co2_g_km: NotNegative
    """As measured."""
    distance_km: Positive
    battery_change_wh: Number
    """Negative for a discharge."""


class DepletingCycle(Model):
    """One cycle of a charge-depleting test."""

    phases: Annotated[dict[PhaseName, DepletingPhase], keyed_by(PhaseName), Label("phase")]
    combined: Annotated[Pollutants | None, Label("measured")] = None


def _cycles(value: object) -> object:
    if not isinstance(value, list):
        raise ValueError("must be a list [...] of cycles, in the order driven")
    if not 1 <= len(value) <= MAX_CYCLES:
        raise ValueError(f"must have 1 to {MAX_CYCLES} cycles, not {len(value)}")
    return value


class Depleting(Model):
    """A plug-in hybrid's charge-depleting test."""

    recharged_energy_wh: Positive
    """Taken from the mains after the test."""
    cycle_energy_demand_wh: Annotated[Positive, Label("energy demand of a cycle")]
    cycles: Annotated[
        list[DepletingCycle], Field(min_length=1, max_length=MAX_CYCLES), BeforeValidator(_cycles), Label("cycle")
    ]
    """In the order driven."""
