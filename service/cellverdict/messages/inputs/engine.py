"""An engine's WHTC or WHSC result, and its family's factor set."""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cellverdict.messages.fields import Boolean, Id, InField, Model, Result, keyed_by, one_number_of, one_of
from cellverdict.messages.inputs.factors import (
    Factor,
    FactorSet,
    Ignition,
    Limit,
    check_deterioration,
    check_units,
    or_assigned,
)
from cellverdict.messages.inputs.logs import WAS_READ, EngineLog, Gas, Humidity
from cellverdict.messages.labels import Label
from cellverdict.messages.numbers import NotNegative, Number, Positive, between

Pollutant = Literal["co", "thc", "nmhc", "ch4", "nox", "nh3", "pm", "pn"]
Quantity = Literal[Pollutant, "co2"]
Basis = Literal["dry", "wet"]
Standard = Literal["euro_vi"]
Fuel = Literal["diesel", "ED95", "NG", "LPG", "E10", "E85"]
Purpose = Literal["cop", "type_approval"]
CopPlan = Literal["1", "2", "3"]

_KrMap = Annotated[dict[Quantity, Factor], keyed_by(Quantity)]
_DfMap = Annotated[dict[Pollutant, Factor], keyed_by(Pollutant)]
_DfOrAssigned = Annotated[dict[Pollutant, Factor] | Literal["assigned"], or_assigned(_DfMap)]
_Evc = Annotated[Decimal, *between("0.5", "1.5")]


class Mass(Model):
    """Emissions over one run. Each mass comes in g or in mg, not both."""

    co_g: Number | None = None
    co_mg: Number | None = None
    thc_g: Number | None = None
    thc_mg: Number | None = None
    nmhc_g: Number | None = None
    nmhc_mg: Number | None = None
    ch4_g: Number | None = None
    ch4_mg: Number | None = None
    nox_g: Number | None = None
    nox_mg: Number | None = None
    pm_g: Number | None = None
    pm_mg: Number | None = None
    co2_g: Number | None = None
    co2_mg: Number | None = None
    pn: Number | None = None
    """A count of particles."""

    @model_validator(mode="after")
    def _one_unit_each(self) -> Self:
        for name in ("co", "thc", "nmhc", "ch4", "nox", "pm", "co2"):
            self.at_most_one(f"{name}_g", f"{name}_mg")
        return self


class Specific(Model):
    """Emissions over one run, per kWh of its work."""

    co_mg_kwh: Number | None = None
    thc_mg_kwh: Number | None = None
    nmhc_mg_kwh: Number | None = None
    ch4_mg_kwh: Number | None = None
    nox_mg_kwh: Number | None = None
    pm_mg_kwh: Number | None = None
    co2_g_kwh: Number | None = None
    pn_per_kwh: Number | None = None


class Co2Reading(Model):
    """CO2 in the diluted exhaust and in the diluent."""

    sample_percent: Positive
    background_percent: Number = Decimal(0)
    basis: Annotated[Basis, one_of(Basis)]


class GasReading(Model):
    """A gas in the diluted exhaust and in the diluent; hydrocarbons as C1."""

    sample_ppm: Number
    background_ppm: Number = Decimal(0)
    basis: Annotated[Basis, one_of(Basis)]


class Cvs(Model):
    """Full-flow dilution readings."""

    diluted_mass_kg: Positive
    intake_humidity_g_kg: Humidity
    """Grams of water per kilogram of dry air."""
    diluent_humidity_g_kg: Humidity = Field(default_factory=lambda given: given.get("intake_humidity_g_kg", Decimal()))
    """Defaults to the intake's."""
    hydrogen_carbon_ratio: Annotated[Decimal, *between("1", "4.5"), Label("H/C")]
    co2: Co2Reading
    co: GasReading | None = None
    thc: GasReading | None = None
    nmhc: GasReading | None = None
    ch4: GasReading | None = None
    nox: GasReading | None = None


class RawExhaust(Model):
    """Readings of the undiluted exhaust."""

    exhaust_mass_kg: Annotated[Positive, Label("mass")]
    intake_humidity_g_kg: Humidity
    """Grams of water per kilogram of dry air."""
    mean_ppm: Annotated[dict[Gas, Number], keyed_by(Gas)]
    """Wet, weighted by the exhaust flow, and corrected for drift. CO2 is in ppm too, and hydrocarbons are as C1."""
    before_drift_ppm: Annotated[dict[Gas, Number] | None, keyed_by(Gas), Label("mean before drift correction")] = None
    """The same means without the correction for drift."""

    @model_validator(mode="after")
    def _drift_is_of_measured_gases(self) -> Self:
        for gas in self.before_drift_ppm or ():
            if gas not in self.mean_ppm:
                raise InField(f"before_drift_ppm.{gas}", f"needs mean_ppm.{gas}, the mean after the correction")
        return self


class Line(Model):
    """The least-squares line of actual on reference values. Intercept and SEE are in rpm, Nm or kW."""

    slope: Number
    intercept: Number
    see: Annotated[NotNegative, Label("SEE")]
    """The standard error of estimate."""
    r2: Annotated[Decimal, *between("0", "1"), Label("r²")]
    """The coefficient of determination."""


class Validation(Model):
    """How well the engine followed the reference cycle."""

    idle_speed_rpm: Positive
    max_speed_rpm: Annotated[Positive, Label("maximum speed")]
    """The highest reference speed of the cycle."""
    max_torque_nm: Annotated[Positive, Label("maximum torque", "Nm")]
    max_power_kw: Annotated[Positive, Label("maximum power")]
    speed: Line
    torque: Line
    power: Line


class Run(Model):
    """One run of the cycle."""

    log: Annotated[EngineLog | None, WAS_READ] = None
    """In a file, it stands in place of the fields that follow from it."""
    work_kwh: Positive
    reference_work_kwh: Positive | None = None
    mass: Mass | None = None
    specific: Specific | None = None
    """A quantity that is also in `mass` takes its mass from there."""
    nh3_ppm: Number | None = None
    cvs: Annotated[Cvs | None, Label("CVS")] = None
    """A gas that is also in `mass` or `specific` takes its mass from there."""
    raw: Annotated[RawExhaust | None, Label("raw exhaust")] = None
    """In place of `cvs`."""
    validation: Validation | None = None

    @model_validator(mode="after")
    def _one_way_of_sampling(self) -> Self:
        self.at_most_one("cvs", "raw")
        return self


class EngineResult(Result):
    engine_id: Annotated[Id, Label("Engine")]
    regeneration_occurred: Boolean = False
    purpose: Annotated[Purpose, one_of(Purpose)] | None = None
    series_id: Annotated[Id | None, Label("Series")] = None
    """Joins tests that are judged together. Needs the purpose cop."""
    run_in: Boolean | None = None
    """False unless given. An engine that was run in takes no EvC."""

    @model_validator(mode="after")
    def _series_has_a_purpose(self) -> Self:
        if self.series_id is not None and self.purpose is None:
            raise InField("purpose", "is required with series_id; write cop")
        if self.series_id is not None and self.purpose != "cop":
            raise InField(
                "series_id", "needs the purpose cop; an engine's type approval is one test, so leave this out"
            )
        return self


class WhtcResult(EngineResult):
    """One engine's transient test: a cold run and a hot one."""

    type: Literal["whtc"]
    cold: Run
    hot: Run

    @property
    def runs(self) -> dict[str, Run]:
        return {"cold": self.cold, "hot": self.hot}


class WhscResult(EngineResult):
    """One engine's steady-state test."""

    type: Literal["whsc"]
    run: Run

    @property
    def runs(self) -> dict[str, Run]:
        return {"run": self.run}


class CycleFactors(Model):
    """An engine family's factors for one cycle."""

    kr_up: Annotated[_KrMap, Label("k_r up")]
    """Regeneration factors for a test with no regeneration. Write {} where none applies."""
    kr_down: Annotated[_KrMap, Label("k_r down")] = Field(default_factory=dict)
    """For a test with a regeneration. An additive one is added, so it is usually negative."""
    df: Annotated[_DfOrAssigned, Label("DF")] = Field(default_factory=dict)
    limits: Annotated[dict[Pollutant, Limit], keyed_by(Pollutant), Label("Limit")] = Field(default_factory=dict)
    evc: Annotated[dict[Pollutant, _Evc] | None, keyed_by(Pollutant), Label("EvC")] = None
    """Evolution coefficients, for a CoP test of an engine that was not run in."""
    log_deviation: Annotated[dict[Pollutant, Positive] | None, keyed_by(Pollutant), Label("Log deviation")] = None
    """For plan 1: the standard deviation of the natural logarithms of production."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        check_units("kWh", kr_up=self.kr_up, kr_down=self.kr_down, df=self.df, limits=self.limits)
        check_deterioration(self.df)
        return self


class EngineFactors(FactorSet):
    """An engine family's factors and limits."""

    type: Literal["engine_factors"]
    standard: Annotated[Standard, one_of(Standard)]
    ignition: Annotated[Ignition, one_of(Ignition)]
    fuel: Annotated[Fuel, one_of(Fuel)]
    whtc: Annotated[CycleFactors | None, Label("WHTC")] = None
    whsc: Annotated[CycleFactors | None, Label("WHSC")] = None
    cop_plan: Annotated[CopPlan | None, one_number_of(CopPlan), Label("CoP plan")] = None
    """The sampling plan of production; 2 unless given."""
