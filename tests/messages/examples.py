"""One message of each type with every field filled in, and short ways to read or refuse one."""

import copy

import pytest

from cellverdict.messages.canonical import content_of
from cellverdict.messages.reading import read_message
from cellverdict.messages.refusal import Refusal
from tests.made_up import encoded, factor_withdrawal, factors, plus, result, times, values, withdrawal
from tests.rules.cases import KM, engine_factors, run, whsc, whtc

_GAS = {"sample_ppm": 3, "background_ppm": "0.2", "basis": "dry"}
_CVS = {
    "diluted_mass_kg": 900,
    "intake_humidity_g_kg": 8,
    "diluent_humidity_g_kg": 7,
    "hydrogen_carbon_ratio": "1.86",
    "co2": {"sample_percent": "0.9", "background_percent": "0.04", "basis": "wet"},
} | dict.fromkeys(("co", "thc", "nmhc", "ch4", "nox"), _GAS)
_SPECIFIC = {f"{name}_mg_kwh": 5 for name in ("co", "thc", "nmhc", "ch4", "pm")} | {"pn_per_kwh": "1e11"}
_RUN = run(reference_work_kwh=10, cvs=_CVS, nox_g=None) | {"specific": _SPECIFIC}
_RESULT = {"revision": 2, "valid": True, "cell_id": "C3", "labels": {"driver": "Zoë"}}
_SET = {
    "revision": 2,
    "valid_from": "2026-01-01",
    "valid_until": "2026-12-31",
    "source": "e1*715",
    "labels": {"a": "b"},
}
_DECLARED = {"declared_co2_g_km": 150, "declared_fc_l_100km": "5.5"}

FULL = {
    "wltp": result(
        purpose="type_approval",
        odometer_km=4000,
        series_id="S",
        phases={name: values(distance_km=km) for name, km in KM.items()},
        fuel_density_kg_l="0.83",
        fuel_hydrogen_carbon_ratio="1.9",
        fuel_oxygen_carbon_ratio="0.01",
        **_RESULT,
        **_DECLARED,
    ),
    "whtc": whtc(_RUN, _RUN, regeneration_occurred=True, purpose="cop", series_id="S", run_in=True, **_RESULT),
    "whsc": whsc(_RUN, **_RESULT),
    "withdrawal": withdrawal(),
    "wltp_factors": factors(
        direct_injection=True,
        cycle="3b",
        extra_high=True,
        ki={"nox": plus(1), "co2": times("1.01")},
        evc={"co2": "0.99"},
        limits={"nox": {"value": 70, "unit": "mg/km"}},
        cop_co2_rule="eu2017",
        **_SET,
        **_DECLARED,
    ),
    "engine_factors": engine_factors(
        kr_up={"nox": plus(5, "mg/kWh")},
        kr_down={"nox": times("0.9")},
        limits={"nh3": {"value": 9, "unit": "ppm"}},
        evc={"nox": "0.9"},
        log_deviation={"nox": "0.1"},
    )
    | _SET
    | {"cop_plan": 2},
    "factor_withdrawal": factor_withdrawal(),
    "rejudge": {"type": "rejudge", "family_id": "F", "rules_version": 2, "reason": "upgrade"},
}

_BAGS = {
    "volume_m3": 80,
    "humidity_g_kg": 8,
    "co2": {"sample_percent": "0.5", "background_percent": "0.04"},
    "methane_response_factor": "1.1",
    "pn": {"sample_per_cm3": 30, "reduction_factor": 100, "calibration_factor": "1.05"},
} | {gas: {"sample_ppm": 1, "background_ppm": "0.2"} for gas in ("co", "thc", "ch4", "nox", "n2o")}
_RAW_PHASE = {"bags": _BAGS, "co2_before_rcb_g_km": 140, "battery_change_wh": -40}


def in_each_phase(phase, **own):
    """With each phase's distance, and what `own` gives by its name."""
    return {name: phase | {"distance_km": km} | own.get(name, {}) for name, km in KM.items()}


def depleting_cycle(battery_change_wh, co2_g_km, **readings):
    phase = values(co2_g_km=co2_g_km, battery_change_wh=battery_change_wh, **readings)
    return {"phases": in_each_phase(phase), "combined": {"pm_mg_km": 1}}


RAW = result(
    purpose="cop",
    run_in=True,
    combined={"thc_nox_mg_km": 30},
    phases=in_each_phase(_RAW_PHASE, extra_high={"target_distance_km": 8}),
    pm_filter={"mass_mg": "0.05", "volume_m3": 1, "returned": False},
    depleting={
        "recharged_energy_wh": 5000,
        "cycle_energy_demand_wh": 3500,
        "cycles": [depleting_cycle(-1000, 10), depleting_cycle(-1, 140)],
    },
    conditions={"cell_temperature_c": 23, "soak_hours": 9, "humidity_g_kg": 8, "iwr_percent": 1, "rmsse_km_h": 1},
    fuel="B7",
    fuel_density_kg_l="0.83",
    first_registered_on="2026-01-05",
    pn_cutoff_nm=23,
)
"""A plug-in hybrid, with every field that cannot stand in FULL's result."""
PLUG_IN = factors(
    powertrain="ovc_hev", utility_distance_km=800, k_co2="0.7", rcb_correction="allowed", pressure_charged=True
)


def changed(message, path, value):
    """A copy of a message, or of the full one of a type, with `value` at a dotted path."""
    field, _, rest = path.partition(".")
    message = copy.copy(FULL[message] if isinstance(message, str) else message)
    message[field] = changed(message.get(field, {}), rest, value) if rest else value
    return message


def at(message, path):
    for field in path.split("."):
        message = message[field]
    return message


def paths(message):
    for field, value in message.items():
        yield field
        if isinstance(value, dict):
            yield from (f"{field}.{path}" for path in paths(value))


def with_json(kind, path, text):
    """The full message's bytes, with this JSON text as it stands at a path."""
    return encoded(changed(kind, path, "@@")).replace(b'"@@"', text.encode())


def content(message):
    return content_of(read_message(encoded(message)))


def refusal(message):
    with pytest.raises(Refusal) as caught:
        read_message(encoded(message))
    return caught.value


def errors(message):
    refused = refusal(message)
    assert refused.code == "invalid"
    return [str(error) for error in refused.errors]
