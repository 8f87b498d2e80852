"""A car that is built, and the approved vehicles H and L between which its values are interpolated."""

from decimal import Decimal
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from cellverdict.messages.fields import Boolean, Day, Id, InField, Labels, Message, Model, Text, keyed_by, one_of
from cellverdict.messages.inputs.values import PhaseName
from cellverdict.messages.labels import Label
from cellverdict.messages.numbers import NotNegative, Number, Positive, Revision, between

TyreClass = Literal[
    "C1-A", "C1-B", "C1-C", "C1-D", "C1-E",
    "C2-A", "C2-B", "C2-C", "C2-D", "C2-E",
    "C3-A", "C3-B", "C3-C", "C3-D", "C3-E",
]  # fmt: skip
ElectricFigure = Literal[
    "co2_weighted", "co2_depleting", "fc_weighted", "fc_depleting", "ec", "ec_weighted", "ec_depleting", "eaer"
]
ELECTRIC_FIGURES: tuple[str, ...] = get_args(ElectricFigure)


def _to_one_place(speed: Decimal) -> Decimal:
    if len(str(speed).partition(".")[2]) > 1:
        raise ValueError(f"must have at most 1 decimal place, not {speed}")
    return speed


DownscalingFactor = Annotated[Decimal, *between("0", "0.5")]
SpeedCap = Annotated[Decimal, *between("30", None), AfterValidator(_to_one_place)]
_Tyres = Annotated[TyreClass, one_of(TyreClass)]


class Build(Model):
    """What sets one car apart in its family: its mass, its drag and its tyres."""

    test_mass_kg: Positive
    delta_cda_m2: Annotated[Number, Label("drag area over L's")]
    """Its drag area, Cd × A, less that of vehicle L."""
    rolling_resistance_kg_t: Positive | None = None
    """Give this or tyre_class."""
    tyre_class: _Tyres | None = None
    """From C1-A to C3-E, as on tyre labels since May 2021. With rear_tyre_class, that of the front tyres."""
    rear_tyre_class: _Tyres | None = None
    """Needs front_mass_share."""
    front_mass_share: Annotated[Annotated[Decimal, *between("0", "1")] | None, Label("front axle's share of mass")] = (
        None
    )
    """From 0 to 1. Needs rear_tyre_class."""

    @model_validator(mode="after")
    def _has_its_tyres_once(self) -> Self:
        self.at_most_one("rolling_resistance_kg_t", "tyre_class")
        if self.tyre_class is None:
            if self.rolling_resistance_kg_t is None:
                raise InField("rolling_resistance_kg_t", "this or tyre_class is required")
            self.at_most_one("rolling_resistance_kg_t", "rear_tyre_class")
        if self.rear_tyre_class is not None and self.front_mass_share is None:
            raise InField("front_mass_share", "is required with rear_tyre_class")
        if self.rear_tyre_class is None and self.front_mass_share is not None:
            raise InField("front_mass_share", "is only for two tyre classes; give rear_tyre_class, or leave this out")
        return self


class Vehicle(Message):
    """One car that is built or configured."""

    type: Literal["vehicle"]
    vehicle_id: Annotated[Id, Label("Vehicle")]
    """With `family_id`, names the car."""
    built_on: Day
    """Selects the factor set."""
    build: Build
    revision: Revision = 1
    """A higher one corrects the car."""
    withdrawn: Boolean | None = None
    """True, in a higher revision, takes the car's values back."""
    labels: Labels = Field(default_factory=dict)
    """Up to 64 strings of the sender's own, carried through untouched."""


class RoadLoad(Model):
    """The mass, tyres and road load of vehicle H or L."""

    test_mass_kg: Positive
    rolling_resistance_kg_t: Positive
    f0_n: Number
    f1_n_km_h: Number
    f2_n_km_h2: Number


class ApprovedPhase(Model):
    """The approved values of one phase."""

    co2_g_km: NotNegative
    fc: Annotated[NotNegative | None, Label("consumption")] = None
    """In l/100km, or in m3/100km for NG."""


class End(RoadLoad):
    """Vehicle H or L, with its approved values."""

    co2_g_km: Positive
    fc: Annotated[NotNegative | None, Label("consumption")] = None
    """In l/100km, or in m3/100km for NG."""
    phases: Annotated[dict[PhaseName, ApprovedPhase], keyed_by(PhaseName), Label("phase")]
    """Exactly those of the family's cycle."""
    electric: Annotated[dict[ElectricFigure, Number], keyed_by(ElectricFigure)] | None = None
    """A plug-in hybrid's figures: CO2 in g/km, fc as above, ec in Wh/km and eaer in km."""


class Interpolation(Model):
    """The approved vehicles of a family. Without `low`, every car has the values of `high`."""

    high: Annotated[End, Label("vehicle H")]
    low: Annotated[End | None, Label("vehicle L")] = None
    delta_cda_m2: Annotated[NotNegative | None, Label("H's drag area over L's")] = None
    """The drag area, Cd × A, of H less that of L. Required with `low`."""
    downscaling_factor: DownscalingFactor | None = None
    """Of the cycle that the family drives. Up to 0.010 it changes nothing."""
    speed_cap_km_h: SpeedCap | None = None
    """Of the cycle that the family drives."""
    source: Text | None = None
    """Where the approved values come from."""

    @model_validator(mode="after")
    def _low_is_under_high(self) -> Self:
        if self.low is not None:
            if self.delta_cda_m2 is None:
                raise InField("delta_cda_m2", "is required with low; write 0 where H and L have the same drag")
            if self.low.co2_g_km >= self.high.co2_g_km:
                raise InField("low.co2_g_km", f"must be under H's {self.high.co2_g_km}, not {self.low.co2_g_km}")
        return self

    @property
    def ends(self) -> dict[str, End]:
        return {"high": self.high} | ({"low": self.low} if self.low else {})
