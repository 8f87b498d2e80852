"""Messages as JSON Lines, and the slips of a program that writes them."""

import json
import re

from tests.slips.slip import File, Slip, is_number, place_of, slipped_positions, wrong_numbers


class JsonLines:
    def __init__(self, messages):
        self._messages = messages
        self._lines = [_line(message) for message in messages]
        self.file = File("messages.jsonl", "".join(self._lines))

    def slips(self, *, every_number):
        """JSON always gets every slip of every number."""
        for index, message in enumerate(self._messages):
            before, line, after = "".join(self._lines[:index]), self._lines[index], "".join(self._lines[index + 1 :])
            yield Slip(place_of(message), "row lost", before + after)
            yield Slip(place_of(message), "row cut", f"{before}{line[: len(line) // 2]}\n{after}")
            for path, how, slipped in _slips_in(message, message, ()):
                yield Slip(place_of(message, path), how, before + _line(slipped) + after)


def _line(message):
    return json.dumps(message, default=str) + "\n"


def _slips_in(message, part, path):
    """The path, the slip's name, and a copy of `part` with that slip."""
    keys = list(part) if isinstance(part, dict) else slipped_positions(part)
    for key, following in zip(keys, [*keys[1:], None], strict=False):
        value, here = part[key], (*path, key)
        yield here, "emptied", _without(part, key)
        if isinstance(key, str) and (other := in_other_unit(key)):
            yield here, "other unit", {other if name == key else name: inner for name, inner in part.items()}
        if isinstance(value, dict | list):
            yield from ((at, how, _with(part, {key: inner})) for at, how, inner in _slips_in(message, value, here))
        elif is_number(value):
            yield from ((here, how, _with(part, {key: wrong})) for how, wrong in wrong_numbers(value).items())
        if following is not None and _may_be_swapped(value, part[following]):
            how = f"swapped with {place_of(message, (*path, following))}"
            yield here, how, _with(part, {key: part[following], following: value})


def in_other_unit(name):
    """Grams for milligrams, or the reverse."""
    other = re.sub(r"_(m?)g(?=_k|$)", lambda found: "_g" if found[1] else "_mg", name)
    return other if other != name else None


def _may_be_swapped(one, other):
    return one != other and isinstance(one, dict | list) == isinstance(other, dict | list)


def _with(part, changes):
    return part | changes if isinstance(part, dict) else [changes.get(i, item) for i, item in enumerate(part)]


def _without(part, key):
    return {k: v for k, v in part.items() if k != key} if isinstance(part, dict) else part[:key] + part[key + 1 :]
