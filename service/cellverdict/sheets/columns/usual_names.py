"""What laboratories call our fields. Only names that leave no doubt are read; subjects.py has the doubtful ones."""

import re

_GAS = r"(?P<gas>co2|co|thc|hc|nmhc|ch4|nox|n2o)"
_QUANTITY = r"(?P<gas>co2|co|t?hcnox|thc|hc|nmhc|ch4|nox|n2o|nh3|pm|pn)"
_TEMPERATURE = r"(?:temperature|temp|t)"
_BACKGROUND = r"(?:ambient(?:air)?|amb|background|backgr|bkgd?|bg|dil(?:ution)?air|diluent)(?:bag)?"
_SAMPLE = r"(?:sample|diluted(?:exhaust)?)(?:bag)?"
_CONCENTRATION = r"(?:conc(?:entration)?)?"
_OF_THE_TEST = r"(?:test|result|run|measurement)?"
_FACTOR = r"(?P<cycle>wh[ts]c)?(?P<factor>ki|df|krup|krdown)"
_CONSUMPTION = r"(?:fc|(?:fuel)?consumption|fueleconomy)"

_KINDS = {
    "times": re.compile(r"(?<![a-z])(?:multiplicative|multiplier|mult|times)(?![a-z])"),
    "plus": re.compile(r"(?<![a-z])(?:additive|add|offset|plus)(?![a-z])"),
}
# Not "PN 10^11", which is a scale.
_CUTOFF = re.compile(r"(?<![a-z])s?pn[-_ >≥]*(?:\(>? ?(10|23) ?nm\)|(10|23)(?: ?nm)?(?![0-9a-z]| ?[\^*]))")


def _either_way(one: str, other: str) -> tuple[str, str]:
    return one + other, other + one


def _compiled(names: dict[str, tuple[str, ...]]) -> list[tuple[re.Pattern[str], str]]:
    return [(re.compile(pattern), ours) for ours, patterns in names.items() for pattern in patterns]


# Our name without its unit, and the patterns of theirs: in lower case, with no spaces, punctuation, phase or unit.
_USUAL = _compiled(
    {
        "odometer": ("odo", "odometerreading", "(?:vehicle)?mileage", "kilometerstand", "kmstand"),
        "purpose": ("testpurpose", "purposeof(?:the)?test"),
        "fuel": ("testfuel", "fueltype"),
        "fuel density": ("testfueldensity", "densityof(?:the)?fuel"),
        "first registered on": ("(?:dateof)?firstregist(?:ration|ered)(?:date)?", "erstzulassung"),
        "run in": ("(?:vehicle|engine|is|was)runin", "runin(?:done|completed)"),
        "regeneration occurred": ("regen(?:eration)?(?:occurred|event|during(?:the)?test)?",),
        "declared co2": ("co2declared(?:value)?", "declaredco2value", "declaredvalueco2"),
        "declared fc": _either_way("declared", _CONSUMPTION),
        "cell temperature": _either_way("(?:test)?(?:cell|chamber)(?:air)?", _TEMPERATURE + "(?:at)?(?:start)?"),
        "soak": ("soak(?:ing)?(?:time|duration|period)",),
        "humidity": (
            *_either_way("(?:abs|absolute|specific)", "humidity"),
            "(?:test)?cellhumidity",
            "(?:ambient|air)humidity",
        ),
        "iwr": ("inertial?workrating(?:iwr)?",),
        "rmsse": ("(?:rms|rootmeansquared?)speederror(?:rmsse)?",),
        "pn": ("spn", "(?:solid)?particlenumber"),
        "pm": ("particulate(?:mass|matter)",),
        "pn cutoff": ("(?:particle|counter)cutoff",),
        "distance": ("dist", *_either_way("(?:driven|actual)", "dist(?:ance)?")),
        "battery change": ("rcb", "(?:delta|δ|d)ereess", "(?:reess|battery)(?:energychange|(?:charge|energy)?balance)"),
        "bags volume": ("vmix", "cvsvol(?:ume)?", "dilutedexhaustvolume", "dilutedvolume"),
        r"\g<gas> background": _either_way(_GAS + _CONCENTRATION, _BACKGROUND + _CONCENTRATION),
        r"\g<gas> sample": _either_way(_GAS + _CONCENTRATION, _SAMPLE + _CONCENTRATION),
        "pn reduction factor": ("(?:pn)?pcrf",),
        "methane response factor": ("rfch4", "ch4responsefactor"),
        # Read only in a sheet of cars. In one of results they are a lab's notes, unless they start with "build".
        "build test mass": ("testmass",),
        "build delta cda m2": ("(?:delta|δ)cdx?am2",),
        "build rolling resistance kg t": ("(?:rollingresistance|rrc?)kgt",),
        "build tyre class": ("(?:front)?t[iy]re(?:energy)?class",),
        "build rear tyre class": ("reart[iy]re(?:energy)?class", "t[iy]reclassrear"),
        "build front mass share": ("frontmassshare",),
        "built on": ("(?:build|production)date", "dateof(?:production|manufacture)"),
        "work": ("wact", *_either_way("act(?:ual)?", "work")),
        "reference work": ("wref", *_either_way("ref(?:erence)?", "work")),
        "intake humidity": ("intakeairhumidity",),
        "diluent humidity": ("dilutionairhumidity",),
        r"\g<gas>": _either_way("(?:brake)?specific", _QUANTITY),
    }
)
# These most often mean our field, but a name of the first kind beside them is nearer.
_VAGUE = _compiled({"cell temperature": _either_way("(?:ambient|amb|room|testroom)(?:air)?", _TEMPERATURE)})
_FACTORS = [re.compile(pattern) for pattern in _either_way(_FACTOR, _QUANTITY)]
_VALIDITY = {
    "valid": re.compile(
        rf"(?:is)?{_OF_THE_TEST}(?:is)?valid(?:ity)?(?:test|flag)?(?:yn|yesno)?|(?:test)?g(?:ü|ue)ltig"
    ),
    "status": re.compile(rf"(?:{_OF_THE_TEST}|validity)status|statusof(?:the)?test|(?:test|run)state"),
    "voided": re.compile(rf"(?:is)?{_OF_THE_TEST}(?:is)?(?:invalid(?:ated)?|void(?:ed)?|aborted|cancell?ed)(?:test)?"),
}


def our_name(key: str) -> tuple[str, bool] | None:
    """Our words for theirs, and whether theirs are vague."""
    for names, is_vague in ((_USUAL, False), (_VAGUE, True)):
        for pattern, ours in names:
            if found := pattern.fullmatch(key):
                return found.expand(ours), is_vague
    return None


def validity_wording(key: str) -> str | None:
    """How a column says whether the test is valid: "valid", "status" or "voided"."""
    return next((wording for wording, pattern in _VALIDITY.items() if pattern.fullmatch(key)), None)


def without_cutoff(text: str) -> tuple[str, str]:
    """PN10 is PN, counted from 10 nm. The cut-off is empty if the text names none."""
    found = _CUTOFF.search(text)
    return (_CUTOFF.sub("pn ", text, count=1), found[1] or found[2]) if found else (text, "")


def without_kind(text: str) -> tuple[str, str]:
    """The kind is "times", "plus", or empty if the text names none or both."""
    kinds = [kind for kind, pattern in _KINDS.items() if pattern.search(text)]
    if len(kinds) != 1:
        return text, ""
    return re.sub(r"[\[(][ .]*[])]", " ", _KINDS[kinds[0]].sub(" ", text)), kinds[0]


def factor_name(key: str) -> str | None:
    """Our words for a factor of one quantity, whichever of the two comes first."""
    for pattern in _FACTORS:
        if found := pattern.fullmatch(key.replace("deteriorationfactor", "df")):
            return found.expand(r"\g<cycle> \g<factor> \g<gas>")
    return None
