"""Which of a log's columns each channel is, and which unit it is in. Neither is ever guessed."""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from cellverdict.messages.fields import InField
from cellverdict.messages.refusal import excerpt
from cellverdict.sheets.logs.channels import ALL_UNITS, Channel, unit_key
from cellverdict.sheets.values.units import normalised, unit_in

_UNIT_IN_BRACKETS = re.compile(r"(.*?\S)[\s_]*[\[(]([^][()]*)[])]")
_BEFORE_A_UNIT = re.compile(r"[ _/,]+")
_LONGEST_NAME = 200


def name_key(text: str) -> str:
    return re.sub(r"[\W_]", "", normalised(text))


@dataclass(frozen=True)
class Offered:
    """A column of a sheet, or a channel of an MDF file."""

    title: str
    units: tuple[str, ...] = ()
    """What the log states apart from the title, as in a row of units."""

    @cached_property
    def _split(self) -> tuple[str, str]:
        found = _UNIT_IN_BRACKETS.fullmatch(self.title[:_LONGEST_NAME])
        return (found[1], found[2]) if found else (self.title[:_LONGEST_NAME], "")

    @property
    def name(self) -> str:
        """The title, less a unit in brackets."""
        return self._split[0]

    def parts(self, channel: Channel) -> tuple[str, list[str]]:
        """The name less any unit, and each unit that is stated. A name may end in one that fits: fuel_g_s."""
        name, bracketed = self._split
        stated = [unit for unit in (bracketed, *self.units) if unit_key(unit)]
        for gap in _BEFORE_A_UNIT.finditer(name):
            if unit_key(name[gap.end() :]) in channel.sizes:
                return name[: gap.start()], [name[gap.end() :], *stated]
        return name, stated

    def has_unit_of(self, channel: Channel) -> bool:
        return any(unit_key(unit) in channel.sizes for unit in self.parts(channel)[1])


@dataclass(frozen=True)
class Wanted:
    """The channels to read, with the `channels` and `units` of the message."""

    channels: Mapping[str, Channel]
    names: Mapping[str, str]
    units: Mapping[str, str]

    def candidates(self, channel: Channel, offered: Sequence[Offered]) -> list[int]:
        """The positions that fit best."""
        if (given := self.names.get(channel.name)) is not None:
            given = " ".join(given.split())
            spellings = (
                (o.title == given for o in offered),
                (o.name == given for o in offered),
                (name_key(given) in map(name_key, (o.title, o.name, o.parts(channel)[0])) for o in offered),
            )
            return next(filter(None, map(_positions, spellings if name_key(given) else spellings[:2])), [])
        keys = (name_key(channel.name), "hc") if channel.name == "thc" else (name_key(channel.name),)
        alike = _positions(
            o.name[:1].lower() in "".join(keys) and name_key(o.parts(channel)[0]) in keys for o in offered
        )
        return [i for i in alike if offered[i].has_unit_of(channel)] or alike

    def positions(self, offered: Sequence[Offered]) -> dict[str, int]:
        """Of each channel that the log has. Raises InField."""
        found: dict[str, int] = {}
        for name in sorted(self.channels, key=lambda name: name not in self.names):
            channel, field = self.channels[name], f"channels.{name}"
            fitting = self.candidates(channel, offered)
            free = [i for i in fitting if i not in found.values()]
            if len(free) > 1:
                titles = " and ".join(f'"{excerpt(offered[i].title)}"' for i in free[:3])
                raise InField(field, f"{name} may be {titles}; say which in log.{field}")
            if free:
                found[name] = free[0]
            elif fitting and name in self.names:
                other = next(other for other, i in found.items() if i == fitting[0])
                raise InField(field, f'"{excerpt(self.names[name])}" is given for {other} too; correct one')
            elif name in self.names or channel.is_required:
                raise self._lacking(channel, [o.title for o in offered])
        return found

    def _lacking(self, channel: Channel, titles: Sequence[str]) -> InField:
        title = self.names.get(channel.name, channel.header)
        near = difflib.get_close_matches(title, [other[:_LONGEST_NAME] for other in titles], n=1)
        hint = f'; the nearest is "{excerpt(near[0])}"' if near else ""
        return InField(
            f"channels.{channel.name}", f'it has no channel "{excerpt(title)}"{hint}. {way_to_name(channel)}'
        )

    def size(self, channel: Channel, column: Offered) -> Decimal:
        """Of the column's unit, in the channel's. Raises InField."""
        field, title = f"units.{channel.name}", f'"{excerpt(column.title)}"'
        stated, given = column.parts(channel)[1], self.units.get(channel.name)
        # The message may explain a spelling that we do not know. It may not overrule a unit of something else.
        known = [unit for unit in stated if unit_key(unit) in ALL_UNITS or unit_in(unit)]
        units = [*known, given] if given else known or stated
        if not units:
            raise InField(field, f"it states no unit for {title}, and none is guessed; give it in log.{field}")
        for unit in units:
            if unit_key(unit) not in channel.sizes:
                cause = f"'{excerpt(unit)}' is not a unit that we convert to {channel.unit}"
                raise InField(field, f"for {title}, {cause}. If it only spells one otherwise, give that in log.{field}")
        sizes = {channel.sizes[unit_key(unit)]: unit for unit in units}
        if len(sizes) > 1:
            raise InField(field, f"{title} is said to be in {' and in '.join(sizes.values())}; correct one")
        return next(iter(sizes))


def way_to_name(channel: Channel) -> str:
    return f"Give its own name in log.channels.{channel.name}; `cellverdict profile` drafts these names from a log"


def _positions(fits: Iterable[bool]) -> list[int]:
    return [position for position, does_fit in enumerate(fits) if does_fit]
