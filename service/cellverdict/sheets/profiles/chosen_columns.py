"""Which of a sample's columns a draft reads, which it lacks, and which of the others could change a verdict."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from cellverdict.messages.kinds import INPUTS
from cellverdict.sheets.columns.fields import column_of, columns_of, types_in_role
from cellverdict.sheets.columns.headers import DATE, PHASE, TIME, heading_of
from cellverdict.sheets.columns.unknown import objection
from cellverdict.sheets.profiles.candidates import Candidate
from cellverdict.sheets.profiles.guessing import Guess, is_no_reading
from cellverdict.sheets.values.dates import has_time_of_day
from cellverdict.sheets.values.units import stem_and_unit
from cellverdict.sheets.values.validity import says_void

# Where the sample does not decide, the first wins.
_TYPES = types_in_role("result", "factor set", "vehicle")
_PART_OF = {"wltp": "high_", "whtc": "hot_"}
"""Any one part of a test, to ask which columns a row for a phase may have."""


@dataclass
class ChosenColumns:
    """A sample's columns as one type of message."""

    type: str
    candidates: list[Candidate]
    """A guess that this type has no column for is taken off."""
    chosen: dict[str, Candidate]
    """By the stem of the guess."""

    @classmethod
    def of(cls, candidates: list[Candidate]) -> Self:
        return max((cls._as(message_type, candidates) for message_type in _TYPES), key=lambda one: one.weight)

    @classmethod
    def _as(cls, message_type: str, candidates: list[Candidate]) -> Self:
        has_phases = any(candidate.guess and candidate.guess.stem == PHASE for candidate in candidates)
        has_bags = any("co2_sample" in candidate.guess.stem for candidate in candidates if candidate.guess)
        has_build = any("delta_cda" in candidate.guess.stem for candidate in candidates if candidate.guess)

        def fits(name: str) -> bool:
            if name.startswith("build_") and message_type != "vehicle" and not has_build:
                return False
            # Beside finished results, Vmix is a note and not half of a bag.
            return _has(message_type, name, has_phases) and (has_bags or not re.search("bags_|cvs_", name))

        fitted = [found._replace(guess=_narrowed(found.guess, fits)) for found in candidates]
        chosen: dict[str, Candidate] = {}
        for candidate in sorted(fitted, key=_rank):
            if candidate.guess and not candidate.is_repeated:
                chosen.setdefault(candidate.guess.stem, candidate)
        dates = chosen["tested_at"].samples if "tested_at" in chosen else []
        if all(map(has_time_of_day, dates)):
            chosen.pop(TIME, None)
        return cls(message_type, fitted, chosen)

    @property
    def weight(self) -> int:
        """A reading with its unit says more about the type than an id does."""
        guesses = (candidate.guess for candidate in self.chosen.values() if candidate.guess)
        return sum(2 if guess.key and stem_and_unit(guess.names[0])[1] else 1 for guess in guesses)

    @property
    def used(self) -> list[Candidate]:
        return [candidate for candidate in self.candidates if self._is_used(candidate)]

    @property
    def unused(self) -> list[Candidate]:
        return [candidate for candidate in self.candidates if not self._is_used(candidate)]

    def lacking(self) -> list[str]:
        """The columns that every message of this type needs, and that the sample does not seem to have."""
        needed = [name for name, column in columns_of(self.type).items() if column.required and name != "type"]
        if self.type == "wltp" and not any("co2" in stem and "declared" not in stem for stem in self.chosen):
            needed.append("co2_g_km")
        if self.type == "vehicle" and not any(re.match("build_(?:tyre|rolling)", stem) for stem in self.chosen):
            needed.append("build_tyre_class")
        stems = set(self.chosen)
        if PHASE in stems:
            stems |= {f"{run}_{stem}" for run in ("cold", "hot") for stem in self.chosen}
        # Any Ki's column says "ki" as well.
        stems |= {"ki" for stem in self.chosen if stem.startswith("ki_")}
        return [name for name in needed if stem_and_unit(name)[0] not in stems]

    def concern(self, candidate: Candidate) -> str | None:
        """Why a column that is not used could change a verdict."""
        if candidate.guess and candidate.is_repeated:
            return "this header appears more than once, so a profile cannot name it"
        if candidate.guess and (rival := self.chosen.get(candidate.guess.stem)):
            return f"it reads like {rival.placeholder}, which was taken"
        if not is_no_reading(candidate.label) and (neighbour := self._in_same_row(candidate)):
            return f"it has the same label as {neighbour.placeholder}, which was taken"
        if any(map(says_void, candidate.samples)):
            return "it says that a test is void"
        header = f"{candidate.label} [{candidate.unit}]" if candidate.unit else candidate.label
        given = {name for found in self.chosen.values() if found.guess for name in found.guess.names}
        # What is empty in the sample may be filled in the next file.
        cells = candidate.samples or ["1"]
        is_doubtful = objection(header, heading_of(header), cells, given, (self.type,))
        return "it could change a verdict" if is_doubtful else None

    def _in_same_row(self, candidate: Candidate) -> Candidate | None:
        """In a form, a second figure after one label may be a corrected one, or of a second test."""
        return next(
            (other for other in self.chosen.values() if candidate.row_label and other.row_label == candidate.row_label),
            None,
        )

    def _is_used(self, candidate: Candidate) -> bool:
        return candidate.guess is not None and self.chosen.get(candidate.guess.stem) is candidate


def _rank(candidate: Candidate) -> tuple[bool, bool, bool, int]:
    """The best first: a row's own cell, a sure name, a known unit, the closest name."""
    guess = candidate.guess or Guess(None, ())
    return candidate.is_title, not guess.is_certain, guess.key is None, guess.distance


def _narrowed(guess: Guess | None, fits: Callable[[str], bool]) -> Guess | None:
    names = tuple(filter(fits, guess.names)) if guess else ()
    return guess._replace(names=names) if guess and names else None


def _has(message_type: str, name: str, has_phases: bool) -> bool:
    if name in (DATE, TIME):
        return INPUTS[message_type].role == "result"
    if has_phases and (part := _PART_OF.get(message_type)):
        own = name.replace("cvs_", "bags_") if message_type == "wltp" else name
        if name == PHASE or column_of(message_type, part + own):
            return True
    return column_of(message_type, name) is not None
