"""A car's values for people: its figures in the order of a certificate of conformity."""

from typing import NamedTuple

from cellverdict.messages.outputs import Figures, VehicleValues
from cellverdict.report.model.figures import Listed, amount, in_order, name, number

_WEIGHTED = {"co2": "co2_weighted", "fc": "fc_weighted"}


class Item(NamedTuple):
    """One item of the certificate."""

    number: str
    title: str
    table: Listed


def certificate(car: VehicleValues) -> list[Item]:
    """Items 47.1 and 49. There are none unless the values are issued."""
    if not car["values"]:
        return []
    items = [
        Item("47.1", "Parameters for emission testing", _parameters(car)),
        Item("49", "CO2 emissions and fuel consumption", _by_phase(car)),
    ]
    electric = car["electric"]
    if others := [key for key in in_order(electric) if key not in _WEIGHTED.values()]:
        rows = [[name(key), amount(electric[key])] for key in others]
        items.append(Item("49", "Charge-depleting and electric figures", Listed(["", "Value"], rows)))
    return items


def _parameters(car: VehicleValues) -> Listed:
    rows = [["Test mass", f"{number(car['vehicle']['build']['test_mass_kg'])} kg"]]
    rows += [[key, amount(car["road_load"][key])] for key in ("f0", "f1", "f2")]
    return Listed(["", "Value"], rows)


def _by_phase(car: VehicleValues) -> Listed:
    """A phase a row, then the whole cycle, then a plug-in hybrid's weighted figures."""
    parts: dict[str, Figures] = {name(phase).capitalize(): car["phases"][phase] for phase in in_order(car["phases"])}
    parts["Combined"] = car["values"]
    if weighted := {quantity: car["electric"][key] for quantity, key in _WEIGHTED.items() if key in car["electric"]}:
        parts["Weighted, combined"] = weighted
    quantities = [quantity for quantity in _WEIGHTED if any(quantity in figures for figures in parts.values())]
    rows = [[part, *(amount(of[q]) if q in of else "" for q in quantities)] for part, of in parts.items()]
    return Listed(["", *map(name, quantities)], rows)


def in_brief(car: VehicleValues) -> str:
    """Such as "CO2 142 g/km, Fuel consumption 5.4 l/100km". Empty unless the values are issued."""
    return ", ".join(f"{name(quantity)} {amount(car['values'][quantity])}" for quantity in in_order(car["values"]))
