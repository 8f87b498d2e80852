"""What a verdict may turn on, and the words that make a header read like it. Such a column is refused, not read."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z0-9])(?:{pattern})")


def _both(one: str, other: str) -> str:
    """In either order."""
    return rf"(?:{one}).*(?<![a-z])(?:{other})|(?:{other}).*(?<![a-z])(?:{one})"


def _only(words: str) -> str:
    """A header of nothing but these words, before any unit in brackets."""
    return rf"^(?:(?:{words})(?![a-z])[^\w\[(]*)+(?:[\[(].*)?$"


GASES = {
    gas: _words(pattern)
    for gas, pattern in {
        "co": r"c[o0](?![a-z0-9]|-[a-z]{2})|carbon monoxide",
        "co2": r"c[o0] ?2|carbon dioxide",
        "thc": r"thc|hc(?![a-z])|(?<!methane )hydrocarbons",
        "nmhc": r"nmhc|non.?methane",
        "nox": r"n[o0]x|n[o0]2? ?[\[(]?[mμ]?g|nitrogen oxides|oxides of nitrogen|stickoxid",
        "pm": r"(?<!am/)pm(?![a-z])|particulates?(?!s| filter| number)|particulates|particle mass|partikelmasse",
        "pn": r"s?pn(?![a-z])|particle (?:number|count)|particles|partikel(?:an)?zahl",
        "ch4": r"ch4|(?<!non.)methane",
        "n2o": r"n2[o0]|nitrous",
        "nh3": r"nh3|ammonia",
    }.items()
}
KEY_WORDS = ("valid", "status", "declared", "ambient", "background", "temperature", "humidity", "reference", "purpose")
"""A header is also searched with these corrected, where it has one misspelt."""


class Subject(NamedTuple):
    what: str
    fields: str
    """The pattern of our columns that give it."""
    said: re.Pattern[str]
    beside: str = ""
    """It matters only where a column of this pattern is read."""
    unless: str = ""
    """The pattern of headers that have its words, and are about something else."""


VALIDITY = Subject(
    "whether the test is valid",
    "^valid$",
    _words(
        r"(?:in)?valid(?!ated (?:by|on|at)|ator)|void|abort|cancel|reject|discard|exclude|usable|(?:un)?g(?:ü|ue)ltig"
        r"|abbruch|abgebrochen|do not use|(?:test|run|result|measurement|qa|qc) ?(?:ok|status|accepted|flag)"
        r"|pr(?:ü|ue)fstatus|válid|geldig|quality flag|^(?:n\.? ?)?i\.? ?o\.?$|"
        + _only("status|state|statut|stato|estado|code|accepted|n?ok|included?|use|ignored?|deleted|withdrawn|counts")
    ),
    unless=r"valid\w* (?:from|until|till|to|thru|through|date|engineer)|calibrat|certificate|licen[cs]e|^code",
)

_DECLARED = (
    r"d[eé][ck]l|dec\b|dv\b|target|nominal|manufacturer|oem|coc|type.?approv|ta\b|approved|homolog|certif|official|ref"
    r"|spec\b|stated|claim|expected|rated|catalog|label|limit|ind(?:ividual)?\b|interpol|soll|hersteller"
)
_NAMES_NO_GAS = r"^(?:declared|target|nominal|soll|hersteller)(?: ?value|wert)?\W*g.km\W*$"
_CONSUMPTION = r"fc\b|fe\b|consumption|fuel econ|verbrauch|l/100|mpg"
_TEMPERATURE = r"temp|t\b|°|deg"
_ROOM = r"cell|chamber|room|ambient|amb\b|lab\b|laboratory|environment|site"
_IN_PHASES = r"^(?:low|medium|high|extra_high)_"
BACKGROUND = _words(r"amb|back ?g|bkg|bg\b|dil(?:ution)?.? ?air|diluent|blank|hintergrund|umgebung")
_CONCENTRATION = re.compile(r"^(?!.*(?:range|span|drift|limit)).*(?:pp[mb]|%|percent|conc|\bair\b|\bc ?d\b)")
# Of an instrument or a person, and with no unit.
_NO_FIGURE = re.compile(
    r"(?<![a-z])(?:serial|s/n|supplier|batch|operator|by|model|make|(?:sensor|analy[sz]er|counter|probe|filter|trap)"
    r"(?: (?:id|no|number|type|name|status))?)\.?$"
)

_SUBJECTS = (
    Subject("the mileage", "^odometer", _words(r"odo|mileage")),
    Subject("the revision", "^revision", _words(r"^(?:test |result )?rev(?:ision)?(?![a-z])")),
    Subject("the purpose", "^purpose", _words(r"purpose|\w*zweck|test reason|reason for test|" + _only("cop|isc"))),
    Subject(
        "the series",
        "^series",
        _words(
            r"^(?:test |cop |isc |ta |approval |sample |audit )?s[eé]ries?(?![a-z])|(?:mess|pr(?:ü|ue)f|test)reihe"
            r"|(?:cop|isc) (?:sample|batch|lot|group|campaign)|stichprobe"
        ),
    ),
    Subject(
        "the fuel",
        "^fuel$",
        _words(_only("fuel|kraftstoff|carburant|name|grade|kind|mode|reference|ref|test|operating|in use")),
        unless=r"^(?!.*(?:fuel|kraftstoff|carburant))",
    ),
    Subject(
        "the fuel's density",
        "^fuel_density",
        _words(r"dens(?:\b|it)|\w*dichte|rho\b|specific gravity"),
        unless="air|exhaust|smoke|luft",
    ),
    Subject("the fuel's H/C ratio", "^fuel_hydrogen", _words(r"h ?[/:] ?c\b|hydrogen.{1,4}carbon")),
    Subject("the fuel's O/C ratio", "^fuel_oxygen", _words(r"o ?[/:] ?c\b|oxygen.{1,4}carbon")),
    Subject("a regeneration", "^regeneration", _words(r"regen")),
    Subject(
        "whether it was run in",
        "^run_in",
        _words(r"(?:run|running|break|broken)[- ]?in(?![a-z])|eingefahren|einlauf|rodage"),
    ),
    Subject(
        "the first registration",
        "^first_registered",
        _words(
            r"(?:first|1st) reg|reg(?:ist\w*|\.)? (?:date|on)|^registered$|in service since"
            r"|date (?:of )?regist|(?:vehicle )?age\b|erstzulassung"
        ),
        unless="tyre|tire|oil|fuel|battery|catalyst|driver",
    ),
    Subject(
        "the particles' cut-off",
        "^pn_cutoff",
        _words(r"cut.?off|d50|s?pn ?10(?![0-9^e])|pn.*\bnm\b"),
        unless="fuel|speed|engine",
    ),
    Subject(
        "the declared CO2",
        "^declared_co2",
        _words(
            rf"{_both(_DECLARED, 'c[o0] ?2')}|{_NAMES_NO_GAS}|co2(?:{_DECLARED})|"
            + _only("declared|value|dv|dco2|herstellerwert|sollwert")
        ),
        unless=r"^value\W*(?:[\[(].*)?$|pp[mb]|span|gas\b",
    ),
    Subject("the declared consumption", "^declared_fc", _words(_both(_DECLARED, _CONSUMPTION)), unless="electric|wh"),
    Subject(
        "the cell's temperature",
        "^conditions_cell",
        _words(
            rf"{_both(_ROOM, _TEMPERATURE)}|t(?:cell|amb|room)|(?:zell|raum|umgebung|pr(?:ü|ue)f|luft)\w*temp"
            rf"|(?=.*(?:temp|°)){_only('temp(?:[eé]r[a-z]*)?|t|test|start|initial|end|at|of|air|mean|avg|average|min|max|dry|bulb|c|k|f')}"
            r"|temp\w* (?:ambiante?|cellule)"
        ),
        unless=r"dew|wet|soak|battery|fuel|oil|coolant|weigh|filter|balance",
    ),
    Subject(
        "the soak time",
        "^conditions_soak",
        _words(
            r"soak|standzeit|konditionier\w*(?:zeit|dauer)|(?:conditioning|parking) (?:time|duration|\W*h\b)"
            r"|mac[eé]ration"
        ),
        unless=r"temp|°|(?:area|room|bay|place|location)(?: id| no\.?)?$|humid",
    ),
    Subject(
        "the humidity",
        "^conditions_humidity|bags_humidity",
        _words(r"humid|hum\b|\w*feuchte|g/kg|g kg$|water content|h ?abs"),
        unless=r"%|percent|rel\b|relativ|rh\b|(?<![a-z])kh\b|factor|corr|weigh",
    ),
    Subject("the inertial work rating", "^conditions_iwr", _words(r"iwr|inertial? work")),
    Subject("the speed error", "^conditions_rmsse", _words(r"rmss?e|rms\b.*speed|speed.*rms|speed error|rms error")),
    Subject(
        "the reference work",
        "reference_work",
        _words(
            _both(r"work\b|w\b|kwh|arbeit", r"ref|target|nominal|demand|theor|soll|expected|set|mapped|ratio|dev")
            + r"|w ?ref|(?:soll|referenz)arbeit"
        ),
        unless=r"/ ?kwh|g kwh|per kwh|order",
    ),
    Subject(
        "the battery's energy change",
        "(?<!cycles_).battery_change",
        _words(
            r"rcb|(?:delta |δ|d)e(?: ?reess| ?bat|\W*k?wh)|charge balance|ladebilanz|energy change|nec\b|"
            + _both("batt|reess", r"change|balance|delta|net\b|k?wh\b|ah\b")
        ),
        unless=r"capacity|size|nominal|co2",
    ),
    Subject(
        "a phase's target distance",
        "_target_distance",
        _words(_both("dist|strecke", "target|theor|nominal|ref|downscal|soll") + "|downscal|sollstrecke"),
        beside=_IN_PHASES,
    ),
    Subject(
        "a phase's distance",
        "(?<!target)_distance",
        _words(r"dist(?:ance|anz)?\b|\w*strecke|km driven|^km$"),
        beside=_IN_PHASES,
        unless=r"total|overall|since|cycle|test dist",
    ),
    Subject(
        "whether the car is withdrawn",
        "^withdrawn",
        _words(r"withdr|cancel|void|scrap|delet|storn|(?:in)?valid(?!\w* (?:from|until|to))|active"),
    ),
    Subject(
        "the rear tyres",
        "^build_rear_tyre",
        _words(_both("rear|back|hinten|hinter|axle 2", r"t[iy]re|class|rr|rolling|reifen")),
        beside="^build_(?:tyre|rolling)",
        unless="pressure|size|make|brand|dimension",
    ),
    Subject("a depleting test", "^depleting", _words(r"deplet|recharged|e ?ac\b|" + _both(r"cd\b", "co2|energy"))),
    Subject("the response to methane", "methane_response", _words(r"response factor|rf\b"), beside="bags_ch4"),
    Subject(
        "the counter's calibration",
        "pn_calibration",
        _words(r"cal\w*\.? (?:factor|coef)|k.?factor|pnc? k\b"),
        beside="bags_pn",
    ),
    Subject("the diluent's humidity", "diluent_humidity", _words(_both("dil", "hum") + r"|h ?d\b"), beside="cvs_"),
)


def subjects_in(text: str, given: Collection[str]) -> Iterator[Subject]:
    """Those that a normalised header reads like. `given` are the columns that are read."""
    if _NO_FIGURE.search(text) and not re.match("cop|isc", text):
        return
    for subject in (VALIDITY, *_SUBJECTS):
        is_said = subject.said.search(text) and not (subject.unless and re.search(subject.unless, text))
        if is_said and (not subject.beside or any(re.search(subject.beside, name) for name in given)):
            yield subject
    gases = [gas for gas, said in GASES.items() if said.search(text)]
    for gas in gases:
        # Beside a gas's sample, any second concentration of it may be the background.
        has_sample = any(f"_{gas}_sample" in name for name in given)
        if BACKGROUND.search(text) or (has_sample and _CONCENTRATION.search(text)):
            yield Subject("a background", f"_{gas}_background", BACKGROUND)
        yield Subject("a reading", rf"(?<!declared_)(?<![a-z]){gas}(?:$|_(?!background|cutoff))", GASES[gas])
    if not gases and BACKGROUND.search(text) and re.search(r"^(?:background|bkgd?)$|pp[mb]|background\W*%", text):
        yield Subject("a background", "_background", BACKGROUND)
