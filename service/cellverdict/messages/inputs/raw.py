"""What a vehicle cell measures, before any mass is computed: bags, the particle counter, the filter, the conditions."""

from decimal import Decimal
from typing import Annotated

from cellverdict.messages.fields import Boolean, Model
from cellverdict.messages.labels import Label
from cellverdict.messages.numbers import Number, Positive, between


class BagCo2(Model):
    """CO2 in the sample bag and in the bag of dilution air."""

    sample_percent: Number
    background_percent: Number | None = None
    """0 unless given."""


class BagGas(Model):
    """A gas in the sample bag and in the bag of dilution air; hydrocarbons as C1."""

    sample_ppm: Number
    background_ppm: Number | None = None
    """0 unless given."""


class Counter(Model):
    """The particle counter's mean reading over a phase."""

    sample_per_cm3: Number
    reduction_factor: Annotated[Decimal, *between("1", None)]
    """Of the volatile particle remover."""
    calibration_factor: Positive | None = None
    """1 unless given."""


class Bags(Model):
    """One phase's readings of diluted exhaust."""

    volume_m3: Positive
    """Of diluted exhaust, at 273.15 K and 101.325 kPa."""
    humidity_g_kg: Number
    """Grams of water per kilogram of dry air."""
    co2: BagCo2
    co: BagGas | None = None
    thc: BagGas | None = None
    ch4: BagGas | None = None
    nox: BagGas | None = None
    n2o: BagGas | None = None
    methane_response_factor: Annotated[Decimal, *between("0.8", "1.4")] | None = None
    """Of the THC analyser; 1 unless given."""
    pn: Counter | None = None


class PmFilter(Model):
    """The particulate filter, over the whole cycle."""

    mass_mg: Number
    volume_m3: Positive
    """Drawn through the filter."""
    returned: Boolean
    """Whether that volume went back to the tunnel."""


class Conditions(Model):
    """How the test was run. One that is out of range makes the test invalid."""

    cell_temperature_c: Number | None = None
    """At the start of the test."""
    soak_hours: Number | None = None
    humidity_g_kg: Number | None = None
    iwr_percent: Annotated[Number | None, Label("IWR")] = None
    """The inertial work rating."""
    rmsse_km_h: Annotated[Number | None, Label("RMSSE")] = None
    """The root mean squared speed error."""
