"""What the keys of a verdict's trace mean: their titles, their stages, and the order of the calculation."""

import re

from cellverdict.messages.labels import QUANTITY_NAMES
from cellverdict.report.model.figures import ELECTRIC, PARTS, name
from cellverdict.rules.wltp.family import ROUNDING

_RUNS = ("cold", "hot", "run")
_KEY = re.compile(rf"(?:depleting\.([0-9]+)\.)?(?:({'|'.join(PARTS)})\.)?(.*)")
_OF_A_MEMBER = re.compile(r"electric\.test_([0-9]+)\.(.*)")
"""An approval's electric figures are worked out for each of its tests."""
_TITLES = {
    "m": "M",
    "k": "Interpolation coefficient K",
    "work": "Weighted work",
    "phase_scale": "Scale of the phases",
    "co2_af": "CO2_AF",
    "fc_af": "FC_AF",
    "phases.co2": "CO2 of the phases together",
    "phases.fc": "Consumption of the phases together",
    "phases.fe": "Economy of the phases together",
    "DF": "Dilution factor",
    "filter.volume": "Diluted volume for PM",
    "filter.distance": "Distance for PM",
    "battery": "Battery change in Wh",
    "break_off": "Break-off",
    "uf": "Utility factor",
    "electric.co2_sum": "Σ(UF × CO2)",
    "electric.fc_sum": "Σ(UF × consumption)",
    "electric.energy_sum": "Σ(UF × ΔE ÷ distance)",
    "electric.battery": "Battery change before confirmation, in Wh",
    "electric.co2_mass": "CO2 emitted, in g",
}
_BATTERY = {
    "co2.uncorrected": "CO2 before the correction",
    "battery.change": "Battery change in Wh",
    "battery.fc": "Consumption before the correction",
    "battery.distance": "Distance driven",
    "battery.c": "Criterion c",
    "battery.correction": "Battery correction",
    "battery.K": "K",
    "co2.battery": "CO2 for the battery's change",
    "co2.corrected": "Corrected CO2 in g/km",
}
_DRIVE = {
    "drive.excursions": "Excursions",
    "drive.w_driven": "Inertial work W, driven",
    "drive.w_target": "Inertial work W, target",
    "drive.iwr": "IWR",
    "drive.squared_error": "Sum of the squared speed errors",
    "drive.rmsse": "RMSSE",
}
_SPEED_CORRECTION = {
    "co2.as_driven": "CO2 as driven",
    "speed.flow": "CO2 flow y in g/s",
    "speed.first_overrun": "First overrun power in kW",
    "speed.first_power": "Driven power for the first line in kW",
    "speed.first_k": "Slope k of the first line",
    "speed.first_b": "Intercept b of the first line",
    "speed.overrun": "Overrun power in kW",
    "speed.driven_power": "Driven power in kW",
    "speed.k": "Slope k in g/kWs",
    "speed.target_power": "Target power in kW",
    "co2.at_target": "CO2 at the target in g/km",
}
_ROAD_LOAD = {
    "refit.f0": "f0 of L, refitted",
    "refit.f2": "f2 of L, refitted",
    "test_mass": "Test mass in kg",
    "rolling_resistance": "Rolling resistance in kg/t",
    "f0": "f0",
    "f1": "f1",
    "f2": "f2",
    "energy_l": "Cycle energy of L in Ws",
    "energy_h": "Cycle energy of H in Ws",
    "cycle_energy": "Cycle energy",
}
_ALL_TITLES = _TITLES | _DRIVE | _SPEED_CORRECTION | _BATTERY | _ROAD_LOAD
_INDIVIDUAL = "individual."
"""A CoP test has the steps to its car's own CO2 under this."""
_ELECTRIC_ORDER = (
    *("utility_factor", "co2_sum", "co2_depleting", "co2_weighted", "fc_sum", "fc_depleting", "fc_weighted"),
    *("energy_sum", "battery", "ec_weighted", "ec_depleting", "cycle_range", "co2_mass", "eaer", "ec"),
)
_OF_A_READING = (".wet_background", ".background", ".concentration", ".reading")
_ORDER = (
    *(*_ROAD_LOAD, "k"),
    *("k_w3", "k_w,d", "F_S", "D", "k_w2", "k_w,e", "k_h", "work", "DF", "KH", "battery", "break_off"),
    *("filter.volume", "filter.distance"),
    # NMHC from bags needs CH4.
    *(f"{q}{of}" for q in ("co", "thc") for of in (*_OF_A_READING, "")),
    *("ch4.background", "ch4.concentration"),
    *(f"{q}{of}" for q in QUANTITY_NAMES if q not in ("fc", "fe") for of in (*_OF_A_READING, "")),
    *("phase_scale", "phases.co2", "co2_af", "m", "uf", "fc", "fe", "phases.fc", "phases.fe", "fc_af"),
    *(*_DRIVE, *_SPEED_CORRECTION, *_BATTERY),
    *(f"electric.{key}" for key in _ELECTRIC_ORDER),
)
"""Within a run, a cycle or a phase: each number before those that use it."""
_RANK = {key: rank for rank, key in enumerate(dict.fromkeys(_ORDER))}


def _split(key: str) -> tuple[str, ...]:
    """The depleting cycle, the phase or run, and the rest; the first two may be empty."""
    return next(_KEY.finditer(key)).groups("")


def parts_of(key: str) -> tuple[str, str]:
    """The phase or run, if there is one, and what the entry is called within it."""
    if member := _OF_A_MEMBER.fullmatch(key):
        return "", f"electric.{member[2]}"
    _, part, rest = _split(key.removeprefix(_INDIVIDUAL))
    return part, rest


def stage_of(key: str) -> tuple[int, str]:
    if member := _OF_A_MEMBER.fullmatch(key):
        return 5, f"Weighted and electric figures of test {member[1]}"
    if key.startswith(_INDIVIDUAL):
        return 7, "The car's own declared CO2"
    if key in _ROAD_LOAD:
        return 0, "Road load and cycle energy"
    cycle, part, rest = _split(key)
    if cycle:
        return 5, f"Depleting cycle {cycle}"
    if rest.startswith("electric."):
        return 6, "Weighted and electric figures"
    if rest in _DRIVE:
        return 0, "The speed trace"
    if rest in _SPEED_CORRECTION:
        return 2, "CO2 at the target's speed and distance"
    if rest in _BATTERY:
        return 2, "The battery's energy balance"
    if part in _RUNS:
        return 0, "The run" if part == "run" else f"The {part} run"
    if part and (rest in ("DF", "KH") or rest.endswith(_OF_A_READING)):
        return 1, f"Readings of phase {name(part)}"
    return (4, "The phases") if part else (3, "The whole cycle")


def place_of(key: str) -> tuple[int, ...]:
    if member := _OF_A_MEMBER.fullmatch(key):
        return stage_of(key)[0], int(member[1]), _RANK.get(f"electric.{member[2]}", -1)
    cycle, part, rest = _split(key.removeprefix(_INDIVIDUAL))
    if rest in _SPEED_CORRECTION:  # it comes before the battery's, and takes each step for all phases
        return stage_of(key)[0], 0, 0, _RANK[rest], PARTS.index(part) if part else 0
    # Within a stage: the phases' readings, then the whole, then the phases' own figures.
    turn = 1 if not part else 0 if cycle and rest.endswith(".reading") else 2
    return stage_of(key)[0], int(cycle or 0), turn, PARTS.index(part) if part else 0, _RANK.get(rest, len(_RANK))


def title_of(key: str) -> str:
    if member := _OF_A_MEMBER.fullmatch(key):
        return f"{title_of(f'electric.{member[2]}')}, test {member[1]}"
    cycle, part, rest = _split(key.removeprefix(_INDIVIDUAL))
    quantity, _, aspect = rest.removeprefix("electric.").partition(".")
    symbol = QUANTITY_NAMES.get(quantity) or ELECTRIC.get(quantity, quantity)
    if f".{aspect}" in _OF_A_READING:
        aspect += f" in {ROUNDING[quantity].unit if aspect == 'reading' else 'ppm'}"
    title = _ALL_TITLES.get(rest) or f"{symbol} {name(aspect)}".rstrip()
    return ", ".join(filter(None, (title, cycle and f"cycle {cycle}", name(part))))
