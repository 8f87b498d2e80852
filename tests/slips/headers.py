"""A field's header as people write it, and the ways in which it gets renamed."""

import re

_UNITS = ("mg/km", "g/km", "mg/kWh", "g/kWh", "g/kg", "kg/l", "km", "kWh", "Wh", "mg", "g", "kg", "m3", "ppm")
_NOT_IN_A_HEADER = ("combined", "phases", "mass", "specific", "run")
_USUAL_NAMES = {
    "background": "ambient",
    "bags volume": "Vmix",
    "battery change": "RCB",
    "pn per km": "PN10 [#/km]",
    "reference work": "Ref. work",
    "conditions cell temperature c": "Test cell temperature",
    "valid": "Test valid",
    "times": "multiplicative",
    "plus": "additive",
    "odometer": "Mileage",
    "series id": "Series",
    "regeneration occurred": "Regeneration",
}


def header_of(path):
    """("phases", "low", "nox_mg_km") is "low nox [mg/km]". People count depleting cycles from 1."""
    steps = [str(step + 1) if isinstance(step, int) else step for step in path if step not in _NOT_IN_A_HEADER]
    name = "_".join(steps)
    for unit in _UNITS:
        if name.endswith(ending := "_" + unit.lower().replace("/", "_")):
            return f"{name.removesuffix(ending)} [{unit}]".replace("_", " ")
    return name.replace("_", " ")


def wrong_headers(header):
    """By the slip's name."""
    name, _, _ = header.partition(" [")
    word = max(name.split(), key=len)
    wrong = {
        "emptied": "",
        "misspelt": header.replace(word, word[:-1] + word[-1] * 2, 1),
        "unknown name": "Channel 7",
        "unit lost": name,
        "other unit": re.sub(r"\[(m?)g(?=/km|/kWh|\])", lambda found: "[g" if found[1] else "[mg", header),
    }
    for ours, usual in _USUAL_NAMES.items():
        if re.search(rf"\b{ours}\b", header):
            wrong["usual name"] = header.replace(ours, usual)
    return {how: text for how, text in wrong.items() if text != header}
