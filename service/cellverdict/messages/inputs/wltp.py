"""A vehicle's WLTP result, and its family's factor set."""

from decimal import Decimal
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cellverdict.messages.fields import Boolean, Day, Id, InField, Model, Result, keyed_by, one_number_of, one_of
from cellverdict.messages.inputs.drive import Drive
from cellverdict.messages.inputs.factors import (
    Factor,
    FactorSet,
    Ignition,
    Limit,
    check_deterioration,
    check_units,
    or_assigned,
)
from cellverdict.messages.inputs.raw import Conditions, PmFilter
from cellverdict.messages.inputs.values import Depleting, Phase, PhaseName, Values
from cellverdict.messages.inputs.vehicles import Build, Interpolation
from cellverdict.messages.labels import Label
from cellverdict.messages.numbers import NotNegative, Positive, between

Purpose = Literal["type_approval", "cop", "isc"]
Measured = Literal["co", "thc", "nmhc", "nox", "pm", "pn", "ch4", "n2o", "nh3", "co2"]
Pollutant = Literal["co", "thc", "nmhc", "nox", "thc_nox", "pm", "pn", "ch4", "n2o", "nh3"]
Quantity = Literal[Pollutant, "co2"]
Standard = Literal["euro6", "euro7"]
Category = Literal["M", "N1-I", "N1-II", "N1-III", "N2"]
Fuel = Literal["E10", "B7", "E85", "LPG", "NG"]
Cycle = Literal["1", "2", "3a", "3b"]
CopCo2Rule = Literal["r154", "eu2017"]
PnCutoff = Literal["10", "23"]
Powertrain = Literal["ice", "novc_hev", "ovc_hev"]
RcbCorrection = Literal["required", "allowed"]

POWERTRAINS = {"ice": "combustion engine", "novc_hev": "hybrid with no plug", "ovc_hev": "plug-in hybrid"}

_RAW_CO2 = frozenset(("bags", "co2_before_rcb_g_km", "co2_as_driven_g_km"))
_DfMap = Annotated[dict[Pollutant, Factor], keyed_by(Pollutant)]
_DfOrAssigned = Annotated[dict[Pollutant, Factor] | Literal["assigned"], or_assigned(_DfMap)]
_Evc = Annotated[Decimal, *between("0.5", "1.5")]


class Declaring(Model):
    """The manufacturer's declared values. A factor set's overrule a result's."""

    declared_co2_g_km: Annotated[Positive | None, Label("Declared CO2")] = None
    declared_fc_l_100km: Annotated[Positive | None, Label("Declared consumption")] = None
    declared_fc_km_l: Annotated[Positive | None, Label("Declared consumption")] = None

    @model_validator(mode="after")
    def _one_form_of_consumption(self) -> Self:
        self.at_most_one("declared_fc_l_100km", "declared_fc_km_l")
        return self


class WltpResult(Declaring, Result):
    """One vehicle's WLTP test."""

    type: Literal["wltp"]
    vehicle_id: Annotated[Id, Label("Vehicle")]
    odometer_km: Annotated[NotNegative, Label("Mileage")]
    purpose: Annotated[Purpose, one_of(Purpose)] | None = None
    """When absent, the mileage decides between cop and isc."""
    series_id: Annotated[Id | None, Label("Series")] = None
    """Joins tests that are judged together."""
    run_in: Boolean | None = None
    """True for a CoP vehicle that was run in. It may have up to 15,000 km, and takes no EvC."""
    build: Build | None = None
    """In CoP, the car's declared CO2 follows from this, where the factor set has an interpolation."""
    drive: Drive | None = None
    """The speed trace. It shows whether the cycle was followed, and corrects CO2 as driven."""
    combined: Annotated[Values | None, Label("Measured")] = None
    """Readings over the whole cycle."""
    phases: Annotated[dict[PhaseName, Phase], keyed_by(PhaseName), Label("Phase")] = Field(default_factory=dict)
    fuel_density_kg_l: Annotated[Decimal, *between("0.4", "1.1")] | None = None
    fuel_hydrogen_carbon_ratio: Annotated[Annotated[Decimal, *between("1", "4.5")] | None, Label("Fuel H/C")] = None
    """Defaults to that of the test's fuel."""
    fuel_oxygen_carbon_ratio: Annotated[Annotated[Decimal, *between("0", "1")] | None, Label("Fuel O/C")] = None
    """Defaults to that of the test's fuel."""
    fuel: Annotated[Fuel, one_of(Fuel)] | None = None
    """This test's fuel, where the family has two."""
    first_registered_on: Annotated[Day | None, Label("First registered")] = None
    """For the vehicle's age in ISC."""
    pn_cutoff_nm: Annotated[PnCutoff | None, one_number_of(PnCutoff), Label("PN cut-off")] = None
    """The smallest particles that were counted."""
    conditions: Conditions | None = None
    pm_filter: Annotated[PmFilter | None, Label("PM filter")] = None
    """Needs bags in every phase."""
    depleting: Depleting | None = None
    """A plug-in hybrid's charge-depleting test. The rest of the result is its charge-sustaining test."""

    @cached_property
    def phase_fields(self) -> set[str]:
        """Those that any phase gives. Most results give few, and a look here spares a look at each phase."""
        fields: set[str] = set()
        for phase in self.phases.values():
            fields |= phase.__pydantic_fields_set__
        return fields

    @property
    def is_raw(self) -> bool:
        """Whether CO2 is still to be corrected for the battery's energy change."""
        return not _RAW_CO2.isdisjoint(self.phase_fields)

    @model_validator(mode="after")
    def _has_co2_once(self) -> Self:
        if self.is_raw:
            self._check_raw_co2()
        else:
            self._check_corrected_co2()
        if self.pm_filter and not (self.phases and all(phase.bags for phase in self.phases.values())):
            raise InField("pm_filter", "needs bags in every phase, for the volume of diluted exhaust")
        if self.drive and "target_distance_km" in self.phase_fields:
            name = next(name for name, phase in self.phases.items() if phase.target_distance_km)
            raise InField(
                f"phases.{name}.target_distance_km",
                "follows from the drive's target; leave it out, and give drive.downscaling_factor or speed_cap_km_h",
            )
        return self

    @model_validator(mode="after")
    def _run_in_is_for_production(self) -> Self:
        if self.run_in and self.purpose != "cop":
            raise InField("run_in", "is only for the stated purpose cop; state that purpose, or leave this out")
        return self

    def _check_corrected_co2(self) -> None:
        without = []
        for name, phase in self.phases.items():
            if phase.battery_change_wh is not None:
                raise InField(
                    f"phases.{name}.battery_change_wh",
                    "co2_g_km is already corrected for the battery; leave this out, or give co2_before_rcb_g_km",
                )
            if phase.co2_g_km is None:
                without.append(f"phases.{name}")
        if (self.combined is None or self.combined.co2_g_km is None) and (without or not self.phases):
            place = without[0] if len(without) < len(self.phases) else "combined"
            raise InField(f"{place}.co2_g_km", "CO2 is required: in combined, or in every phase given")

    def _check_raw_co2(self) -> None:
        raw = "co2_as_driven_g_km" if "co2_as_driven_g_km" in self.phase_fields else "co2_before_rcb_g_km"
        beside = f"is already corrected for the battery, and cannot stand beside bags or {raw}"
        if self.combined and self.combined.co2_g_km is not None:
            raise InField("combined.co2_g_km", beside)
        balanced = any(phase.battery_change_wh is not None for phase in self.phases.values())
        for name, phase in self.phases.items():
            if phase.co2_g_km is not None:
                raise InField(f"phases.{name}.co2_g_km", beside)
            if phase.co2_before_rcb_g_km is not None and raw == "co2_as_driven_g_km":
                cause = f"is already corrected for the speed, and cannot stand beside {raw}; use one in all phases"
                raise InField(f"phases.{name}.co2_before_rcb_g_km", cause)
            if phase.bags is None and getattr(phase, raw) is None:
                raise InField(f"phases.{name}.{raw}", "this or bags is required, as in the other phases")
            if phase.distance_km is None:
                raise InField(f"phases.{name}.distance_km", f"is required with bags or {raw}")
            if balanced and phase.battery_change_wh is None:
                raise InField(f"phases.{name}.battery_change_wh", "is required in every phase or in none")


class WltpFactors(Declaring, FactorSet):
    """A vehicle family's factors and limits."""

    type: Literal["wltp_factors"]
    standard: Annotated[Standard, one_of(Standard)]
    category: Annotated[Category, one_of(Category)]
    ignition: Annotated[Ignition, one_of(Ignition)]
    direct_injection: Boolean | None = None
    """Required for positive ignition under euro6."""
    fuel: Annotated[Fuel, one_of(Fuel)] | None = None
    """Without it, or a result's, no consumption is computed."""
    cycle: Annotated[Cycle, one_of(Cycle), Label("WLTC class")] = "3b"
    """The WLTC class."""
    extra_high: Annotated[Boolean, Label("Extra-high phase")] = True
    """False drops that phase from the cycle."""
    ki: Annotated[dict[Measured, Factor], keyed_by(Measured)]
    """Regeneration factors. Write {} where none applies."""
    df: Annotated[_DfOrAssigned, Label("DF")] = Field(default_factory=dict)
    """Deterioration factors, or "assigned" (positive ignition only)."""
    evc: Annotated[dict[Quantity, _Evc], keyed_by(Quantity), Label("EvC")] = Field(default_factory=dict)
    """Evolution coefficients. Without one, CO2 takes 0.98 and the rest 1."""
    fcf: Annotated[Decimal, *between("0.8", "1.25"), Label("FCF")]
    """The family correction factor. Write 1 where none applies."""
    limits: Annotated[dict[Pollutant, Limit], keyed_by(Pollutant), Label("Limit")] = Field(default_factory=dict)
    cop_co2_rule: Annotated[CopCo2Rule, one_of(CopCo2Rule), Label("CoP rule for CO2")] = "r154"
    powertrain: Annotated[Powertrain | None, one_of(Powertrain), Label("Powertrain", choices=POWERTRAINS)] = None
    """ice unless given; novc_hev is a hybrid with no plug, and ovc_hev one with a plug."""
    utility_distance_km: Positive | None = None
    """For ovc_hev alone: 800; 2200 under Euro 6e-bis; 4260 under Euro 6e-bis-FCM."""
    rcb_correction: Annotated[RcbCorrection | None, one_of(RcbCorrection), Label("Battery correction")] = None
    """required unless given: correct only where the law demands it. allowed: wherever it permits it."""
    pressure_charged: Annotated[Boolean | None, Label("Pressure-charged")] = None
    """Chooses the Willans factor of a combustion car's battery correction."""
    k_co2: Annotated[Annotated[Decimal, *between("0", "2", above=True)] | None, Label("K_CO2")] = None
    """A hybrid's battery correction, in g/km per Wh/km."""
    interpolation: Interpolation | None = None
    """The approved vehicles H and L, from which each car of the family gets its own CO2 and consumption."""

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
        if self.powertrain == "ovc_hev" and self.utility_distance_km is None:
            raise InField("utility_distance_km", "is required for ovc_hev: 800, or 2200 or 4260 under Euro 6e-bis")
        if self.powertrain != "ovc_hev" and self.utility_distance_km is not None:
            raise InField("utility_distance_km", "is for the powertrain ovc_hev alone; state that, or leave this out")
        check_units("km", ki=self.ki, df=self.df, limits=self.limits)
        check_deterioration(self.df)
        return self

    @model_validator(mode="after")
    def _approval_is_of_its_cycle(self) -> Self:
        later = ["low_2"] if self.cycle == "1" else ["high", "extra_high"] if self.extra_high else ["high"]
        phases = ["low", "medium", *later]
        for name, end in self.interpolation.ends.items() if self.interpolation else ():
            if end.phases.keys() != set(phases):
                cause = f"must be the cycle's phases, {', '.join(phases)}, but has {', '.join(end.phases) or 'none'}"
                raise InField(f"interpolation.{name}.phases", cause)
        return self
