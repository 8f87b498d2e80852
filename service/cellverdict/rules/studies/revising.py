"""A factor set's next revision, with a study's factors in place of its own."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from cellverdict.messages.canonical import Json, content_of
from cellverdict.messages.fields import MAX_TEXT
from cellverdict.messages.kinds import AnyFactors
from cellverdict.messages.reading import stored_factors
from cellverdict.messages.refusal import FieldError, Refusal
from cellverdict.rules.outcome import resolve
from cellverdict.rules.quantities import NAMES
from cellverdict.rules.studies.derivation import FACTOR_NAMES, Derivation
from cellverdict.rules.tables import ENGINES, VEHICLES, figures
from cellverdict.rules.traced import Traced
from cellverdict.rules.wltp.family import VehicleFamily

WITH_TWO_KINDS = ("ki_study", "df_study", "kr_study")
KEEP = "keep"
"""In place of a kind: the set's own factor stays."""


class Target(NamedTuple):
    """The set that a study is put into."""

    factors: AnyFactors
    cycle: str | None
    """The block of an engine's set."""
    next_revision: int

    @property
    def limits(self) -> Mapping[str, Traced]:
        family = resolve(self.factors)
        return family.limits if isinstance(family, VehicleFamily) else family.cycles[str(self.cycle)].limits


def next_revision(target: Target, derivation: Derivation, kinds: Mapping[str, str], study: str) -> Json:
    """`kinds` is by quantity, and `study` names the study for the set's `source`.

    A quantity that the study has no factor for keeps the set's. Raises Refusal.
    """
    content = content_of(target.factors)
    block = content.setdefault(target.cycle, {"kr_up": {}}) if target.cycle else content
    for field, derived in derivation.factors.items():
        if field == "fcf":
            block[field] = derived
            continue
        own = block.get(field, {})
        if own == "assigned":
            assigned = figures((ENGINES if target.cycle else VEHICLES)["assigned_df"])
            own = {quantity: {"kind": "multiplicative", "value": value} for quantity, value in assigned.items()}
        # An engine's set has no EvC for CO2, which has no limit there.
        taken = [q for q in derived if kinds.get(q) != KEEP and not (target.cycle and (field, q) == ("evc", "co2"))]
        block[field] = own | {q: derived[q] if field == "evc" else _of_kind(field, q, derived[q], kinds) for q in taken}

    names = " and ".join(FACTOR_NAMES[field] for field in derivation.factors)
    return revised(content, target.next_revision, f"{names} from {study}")


def revised(content: Json, revision: int, change: str) -> Json:
    """A changed set under its new revision. Its `source` names the change, and what it keeps. Raises Refusal."""
    source = f"{change}; the rest as in revision {content['revision']}"
    if "source" in content:
        source += f" ({content['source']})"
    source = source if len(source) <= MAX_TEXT else f"{source[: MAX_TEXT - 1]}…"
    return content_of(stored_factors(content | {"revision": revision, "source": source}))


def _of_kind(field: str, quantity: str, factors: dict[str, Any], kinds: Mapping[str, str]) -> Any:
    if kinds[quantity] not in factors:
        cause = f"the study gives {NAMES[quantity]} no {kinds[quantity]} {FACTOR_NAMES[field]}"
        raise Refusal.invalid([FieldError(f"{field}.{quantity}", cause)])
    return factors[kinds[quantity]]
