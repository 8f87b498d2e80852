"""Which of a log's columns may be which channel, by the words that benches use."""

import re
from collections.abc import Sequence

from cellverdict.sheets.logs.channels import Channel, unit_key
from cellverdict.sheets.logs.naming import Offered
from cellverdict.sheets.values.units import normalised

_INSIDE_A_NAME = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=NOx)(?=[A-Za-z])|(?<=[a-z])(?=[A-Z][a-z]{2})")
_REFERENCE = r"ref\w*|\w*soll\w*|set|setpoint|sp|target|dem|dmd|demand(?:ed)?|cmd|command(?:ed)?|nominal|schedule|trace"
_OF_SOMETHING_ELSE = r"turbo\w*|fan|pump|wind|blower|max|min|limit|range|span|zero|background|amb\w*|dil\w*|egr|error"
_DRY = r"dry|tr|trocken|sec"
_WORDS = {
    "speed": r"n|v|speed|spd|rpm|\w*drehzahl|\w*geschwindigkeit|velocity|vitesse|n(?:mot|eng|ist|soll|ref|act)",
    "torque": r"m|md|tq|trq|torque|\w*moment|couple|md?(?:mot|eng|ist|soll|ref|act)",
    "demand": r"demand|alpha|pedal|throttle|\w*pedal\w*",
    "exhaust": r"exh\w*|abgas\w*|qmew|gexh",
    "air": r"air|\w*luft\w*|qmaw|maf|gair",
    "fuel": r"fuel|kr|kraftstoff\w*|qmf|gfuel",
    "thc": r"t?hc",
}


def _has_word(column: Offered, pattern: str) -> bool:
    words = re.findall(r"[^\W_]+", normalised(_INSIDE_A_NAME.sub(" ", column.name)))
    return any(re.fullmatch(pattern, word) for word in words)


def is_read_dry(column: Offered) -> bool:
    return _has_word(column, _DRY)


def likely(channel: Channel, offered: Sequence[Offered]) -> list[Offered]:
    """Those whose name and unit both fit; else those whose name fits, and that state no unit."""
    stem = channel.name.removeprefix("reference_")
    named = [
        column
        for column in offered
        if _has_word(column, _WORDS.get(stem, stem))
        and not _has_word(Offered(column.parts(channel)[0]), _OF_SOMETHING_ELSE)
        and (stem == "demand" or _has_word(column, _REFERENCE) == (stem != channel.name))
    ]
    with_unit = [column for column in named if column.has_unit_of(channel)]
    return with_unit or [column for column in named if not any(map(unit_key, column.parts(channel)[1]))]
