"""A made-up family with approved vehicles H and L, and its cars. A field set to None is left out."""

from tests.made_up import factors, given

PHASES = ("low", "medium", "high", "extra_high")


def end(mass, tyres, road_load, co2, phases, **fields):
    """Consumption is CO2 ÷ 25, so that it is easy to check."""
    load = dict(zip(("f0_n", "f1_n_km_h", "f2_n_km_h2"), road_load, strict=True))
    by_phase = {name: {"co2_g_km": value, "fc": value / 25} for name, value in zip(PHASES, phases, strict=True)}
    base = {"test_mass_kg": mass, "rolling_resistance_kg_t": tyres, **load}
    return given(base | {"co2_g_km": co2, "fc": co2 / 25, "phases": by_phase} | fields)


HIGH = end(1800, 9, (160, 0.5, 0.036), 150, (180, 145, 130, 160))
LOW = end(1600, 7, (110, 0.5, 0.032), 130, (160, 125, 112, 138))


def interpolation(**fields):
    return given({"high": HIGH, "low": LOW, "delta_cda_m2": 0.1} | fields)


def approved(block=None, **fields):
    """The factor set."""
    return factors(interpolation=block or interpolation(), **fields)


def build(**fields):
    """Halfway between L and H in each figure. Its CO2 is 140 g/km, when rounded."""
    return given({"test_mass_kg": 1700, "rolling_resistance_kg_t": 8, "delta_cda_m2": 0.05} | fields)


def car(**fields):
    base = {"type": "vehicle", "family_id": "F", "vehicle_id": "VIN1", "built_on": "2026-03-02", "build": build()}
    return given(base | fields)
