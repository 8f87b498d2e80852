"""What the steps of one entry in a trace do not say themselves: their units, and which form of a rule applies."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, cast

from cellverdict.messages.outputs import Chained, Figure
from cellverdict.report.model.trace_keys import parts_of
from cellverdict.rules.engine.family import ROUNDING as ENGINE_ROUNDING
from cellverdict.rules.wltp.family import ROUNDING as VEHICLE_ROUNDING

_PURE_NUMBERS = (
    *("phase_scale", "co2_af", "fc_af", "DF", "KH", "uf", "k", "break_off", "battery.c", "battery.correction"),
    *("k_w3", "k_w,d", "D", "k_w2", "k_w,e", "k_h"),
)
_ENTRIES_IN = {
    "": _PURE_NUMBERS,
    "%": ("F_S",),
    "g": ("electric.co2_mass",),
    "g/km": ("phases.co2", "electric.co2_sum", "electric.co2_weighted"),
    "g/kWs": ("speed.first_k", "speed.k"),
    "g/mol": ("m",),
    "g/s": ("speed.flow", "speed.first_b"),
    "g/Wh": ("battery.K",),
    "kg": ("test_mass",),
    "kg/t": ("rolling_resistance",),
    "km": ("filter.distance", "battery.distance", "electric.eaer"),
    "km/l": ("phases.fe",),
    "(km/h)²": ("drive.w_driven", "drive.w_target", "drive.squared_error"),
    "kW": ("speed.first_overrun", "speed.first_power", "speed.overrun", "speed.driven_power", "speed.target_power"),
    "kWh": ("work",),
    "m³": ("filter.volume",),
    "N": ("f0", "refit.f0"),
    "N/(km/h)": ("f1",),
    "N/(km/h)²": ("f2", "refit.f2"),
    "Wh": ("battery", "battery.change", "electric.battery"),
    "Wh/km": ("electric.energy_sum", "electric.ec"),
    "Ws": ("energy_l", "energy_h", "cycle_energy"),
    "{fuel}/100km": ("fc", "battery.fc", "phases.fc", "electric.fc_sum", "electric.fc_weighted"),
}
UNITS = {entry: unit for unit, entries in _ENTRIES_IN.items() for entry in entries}
"""Of the entries that are no figure, or not in every verdict. Any other has the unit of its quantity."""
_IN_PPM = ("background", "wet_background", "concentration")


class Setting(NamedTuple):
    unit: str
    """Of the entry's last number."""
    quantity: str = ""
    """The unit of the quantity that it is about."""
    fuel: str = "l"
    age: str = ""
    declared: str = ""
    cases: Sequence[str] = ()
    """See `notation.form_of`."""

    def spelt(self, template: str, unit: str) -> str:
        """A unit as notation.toml writes it, for a step whose result is in `unit`."""
        inverse = "l/100km" if unit == "km/l" else "km/l"
        known = self._asdict() | {"unit": unit, "mass": self.quantity.partition("/")[0], "inverse": inverse}
        return template.format_map(known)


def setting_of(verdict: Chained, key: str, figure: Figure | None) -> Setting:
    part, entry = parts_of(key)
    quantity, _, aspect = entry.partition(".")
    is_engine = verdict["type"] == "verdict" and bool(verdict["runs"])
    rounding = (ENGINE_ROUNDING if is_engine else VEHICLE_ROUNDING).get(quantity)
    of_quantity = rounding.unit if rounding else ""
    fuel = "m³" if "fc" in verdict["values"] and verdict["values"]["fc"]["unit"].startswith("m3") else "l"
    if entry in UNITS:
        unit = UNITS[entry].format(fuel=fuel)
    elif figure:
        unit = "" if figure["unit"] == "1" else figure["unit"]
    else:
        unit = "ppm" if aspect in _IN_PPM else of_quantity
    declared = "km/l" if "phases.fe" in verdict["trace"] else f"{fuel}/100km"
    cases = [entry.rpartition(".")[2], *(_of_an_engine(verdict, part) if is_engine else ())]
    return Setting(unit, of_quantity, fuel, declared=declared, cases=cases)


def _of_an_engine(verdict: Chained, run: str) -> list[str]:
    """Its ignition, and whether the run's CO2 was read wet or dry."""
    fields = cast(Mapping[str, Any], verdict)
    basis = fields["result"].get(run, {}).get("cvs", {}).get("co2", {}).get("basis")
    return [fields["factors"]["ignition"], "dry" if basis == "dry" else "wet"]
