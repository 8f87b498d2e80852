"""A vehicle's WLTP result, and its family's factor set."""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cellverdict.messages.factors import (
    Factor,
    FactorSet,
    Ignition,
    Limit,
    check_deterioration,
    check_units,
    or_assigned,
)
from cellverdict.messages.fields import Boolean, Id, InField, Model, Result, keyed_by, one_of
from cellverdict.messages.numbers import NotNegative, Number, Positive, between

Purpose = Literal["type_approval", "cop", "isc"]
PhaseName = Literal["low", "medium", "high", "extra_high", "low_2"]
Measured = Literal["co", "thc", "nmhc", "nox", "pm", "pn", "ch4", "n2o", "nh3", "co2"]
Pollutant = Literal["co", "thc", "nmhc", "nox", "thc_nox", "pm", "pn", "ch4", "n2o", "nh3"]
Quantity = Literal[Pollutant, "co2"]
Standard = Literal["euro6", "euro7"]
Category = Literal["M", "N1-I", "N1-II", "N1-III", "N2"]
Fuel = Literal["E10", "B7", "E85", "LPG", "NG"]
Cycle = Literal["1", "2", "3a", "3b"]
CopCo2Rule = Literal["r154", "eu2017"]

_TWO_UNITS = {f"{name}_g_km": f"{name}_mg_km" for name in ("co", "thc", "nmhc", "nox", "pm", "ch4", "n2o", "nh3")}
_DfMap = Annotated[dict[Pollutant, Factor], keyed_by(Pollutant)]


class Values(Model):
    """Readings over the cycle or a phase. Each mass comes in mg/km or in g/km, not both."""

    co_mg_km: Number | None = None
    co_g_km: Number | None = None
    thc_mg_km: Number | None = None
    thc_g_km: Number | None = None
    nmhc_mg_km: Number | None = None
    nmhc_g_km: Number | None = None
    nox_mg_km: Number | None = None
    nox_g_km: Number | None = None
    pm_mg_km: Number | None = None
    pm_g_km: Number | None = None
    pn_per_km: Number | None = None
    ch4_mg_km: Number | None = None
    ch4_g_km: Number | None = None
    n2o_mg_km: Number | None = None
    n2o_g_km: Number | None = None
    nh3_mg_km: Number | None = None
    nh3_g_km: Number | None = None
    co2_g_km: Positive | None = None
    """Already corrected for the battery's energy change."""

    @model_validator(mode="after")
    def _one_unit_each(self) -> Self:
        if not self.__pydantic_fields_set__.isdisjoint(_TWO_UNITS):
            for grams, milligrams in _TWO_UNITS.items():
                self.at_most_one(milligrams, grams)
        return self


class Phase(Values):
    """Readings over one phase."""

    distance_km: Positive | None = None
    """The distance driven."""


class Declaring(Model):
    """The manufacturer's declared values. A factor set's overrule a result's."""

    declared_co2_g_km: Positive | None = None
    declared_fc_l_100km: Positive | None = None
    declared_fc_km_l: Positive | None = None

    @model_validator(mode="after")
    def _one_form_of_consumption(self) -> Self:
        self.at_most_one("declared_fc_l_100km", "declared_fc_km_l")
        return self


class WltpResult(Declaring, Result):
    """One vehicle's WLTP test."""

    type: Literal["wltp"]
    vehicle_id: Id
    odometer_km: NotNegative
    purpose: Annotated[Purpose, one_of(Purpose)] | None = None
    """When absent, the mileage decides between cop and isc."""
    series_id: Id | None = None
    """Joins tests that are judged together."""
    combined: Values | None = None
    """Readings over the whole cycle."""
    phases: Annotated[dict[PhaseName, Phase], keyed_by(PhaseName)] = Field(default_factory=dict)
    fuel_density_kg_l: Annotated[Decimal, *between("0.4", "1.1")] | None = None
    fuel_hydrogen_carbon_ratio: Annotated[Decimal, *between("1", "4.5")] | None = None
    """Defaults to that of the family's fuel."""
    fuel_oxygen_carbon_ratio: Annotated[Decimal, *between("0", "1")] | None = None
    """Defaults to that of the family's fuel."""

    @model_validator(mode="after")
    def _has_co2(self) -> Self:
        if self.combined is None or self.combined.co2_g_km is None:
            without = [f"phases.{name}" for name, phase in self.phases.items() if phase.co2_g_km is None]
            if without or not self.phases:
                place = without[0] if len(without) < len(self.phases) else "combined"
                raise InField(f"{place}.co2_g_km", "CO2 is required: in combined, or in every phase given")
        return self


class WltpFactors(Declaring, FactorSet):
    """A vehicle family's factors and limits."""

    type: Literal["wltp_factors"]
    standard: Annotated[Standard, one_of(Standard)]
    category: Annotated[Category, one_of(Category)]
    ignition: Annotated[Ignition, one_of(Ignition)]
    direct_injection: Boolean | None = None
    """Required for positive ignition under euro6."""
    fuel: Annotated[Fuel, one_of(Fuel)] | None = None
    """Without it no consumption is computed."""
    cycle: Annotated[Cycle, one_of(Cycle)] = "3b"
    """The WLTC class."""
    extra_high: Boolean = True
    """False drops that phase from the cycle."""
    ki: Annotated[dict[Measured, Factor], keyed_by(Measured)]
    """Regeneration factors. Write {} where none applies."""
    df: Annotated[dict[Pollutant, Factor] | Literal["assigned"], or_assigned(_DfMap)] = Field(default_factory=dict)
    """Deterioration factors, or "assigned" (positive ignition only)."""
    evc: Annotated[dict[Quantity, Annotated[Decimal, *between("0.5", "1.5")]], keyed_by(Quantity)] = Field(
        default_factory=dict
    )
    """Evolution coefficients. Without one, CO2 takes 0.98 and the rest 1."""
    fcf: Annotated[Decimal, *between("0.8", "1.25")]
    """The family correction factor. Write 1 where none applies."""
    limits: Annotated[dict[Pollutant, Limit], keyed_by(Pollutant)] = Field(default_factory=dict)
    cop_co2_rule: Annotated[CopCo2Rule, one_of(CopCo2Rule)] = "r154"

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.standard == "euro7" and self.category == "N2":
            raise InField("category", "euro7 has no WLTP limits for N2; allowed are M, N1-I, N1-II, N1-III")
        if self.standard == "euro6" and self.ignition == "positive" and self.direct_injection is None:
            raise InField("direct_injection", "is required for positive ignition under euro6: it decides PM and PN")
        if self.df == "assigned" and self.ignition != "positive":
            raise InField("df", "assigned DFs exist for positive ignition only; give the family's own")
        if "pn" in self.ki and self.ki["pn"].value != self.ki["pn"].neutral_value:
            raise InField("ki.pn", "Ki does not apply to pn; leave it out")
        check_units("km", ki=self.ki, df=self.df, limits=self.limits)
        check_deterioration(self.df)
        return self
