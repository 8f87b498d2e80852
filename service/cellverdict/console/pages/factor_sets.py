"""What a family's page says of each factor set: what it replaced, what it overturned, and whether it is withdrawn."""

from collections.abc import Sequence
from typing import NamedTuple

from cellverdict.console import addresses
from cellverdict.index.queries import Index
from cellverdict.index.query_results import UsedSet
from cellverdict.index.tables.factor_sets import change_named
from cellverdict.messages.contents import FactorsContent
from cellverdict.messages.kinds import CHAINED
from cellverdict.report.model.changes import content_changes
from cellverdict.report.model.figures import counted

_MOST_COMPARED = 4


class Comparison(NamedTuple):
    heading: str
    changes: Sequence[str] = ()


class Link(NamedTuple):
    text: str
    address: str


class SetHistory(NamedTuple):
    used: UsedSet
    validity: str
    arrival: list[Comparison]
    overturned: list[Link]
    withdrawal: list[Comparison]
    """Where its tests went."""
    overturned_by_withdrawal: list[Link]


def set_history(index: Index, used: UsedSet, sets: Sequence[UsedSet]) -> SetHistory:
    """`sets` are all of the family's, the highest first."""
    family_id, revision = used.content["family_id"], used.content["revision"]
    contents = {other.content["revision"]: other.content for other in sets}

    def overturned(change: str) -> list[Link]:
        return [
            Link(
                f"{count:,} {CHAINED[chained].subject if count == 1 else CHAINED[chained].subjects}",
                addresses.of_list(chained, family=family_id, overturned_by=change),
            )
            for chained, count in index.overturned_by(family_id, change).items()
        ]

    arrival = [
        _compared(f"Replaced revision {old} for {counted(tests, 'test')}", contents[old], used.content)
        for old, tests in used.replaced.items()
        if old
    ]
    arrival = arrival[:_MOST_COMPARED] or [_with_what_would_have_applied(used, sets)]
    if held := used.replaced.get(0):
        arrival.append(Comparison(f"{counted(held, 'test')} had been held for want of a set."))
    withdrawal = [
        _compared(f"{counted(tests, 'test')} went to revision {new}", used.content, contents[new])
        if new
        else Comparison(f"{counted(tests, 'test')} had no set left.")
        for new, tests in used.left_for.items()
    ]
    return SetHistory(
        used,
        _validity(used.content),
        arrival,
        overturned(change_named(revision)),
        withdrawal[:_MOST_COMPARED],
        overturned(change_named(revision, withdrawal=True)),
    )


def _with_what_would_have_applied(used: UsedSet, sets: Sequence[UsedSet]) -> Comparison:
    """For a set that came before its tests, so that none of them ever had another."""
    lower = [other for other in sets if other.content["revision"] < used.content["revision"]]
    in_force = [other.content for other in lower if not other.is_withdrawn]
    for other in in_force:
        if other.get("valid_from", "0") <= used.first_day <= other.get("valid_until", "9999-12-31"):
            return _compared(f"Takes the place of revision {other['revision']}", other, used.content)
    if not lower:
        return Comparison("The first set that was used.")
    other = in_force[0] if in_force else lower[0].content
    why = "for other days" if in_force else "withdrawn"
    return _compared(f"Replaces no set. Beside revision {other['revision']}, which is {why}", other, used.content)


def _compared(heading: str, old: FactorsContent, new: FactorsContent) -> Comparison:
    # The first line names the two revisions, and each set's days stand beside its number.
    changes = [line for line in content_changes("Factor set", old, new) if not line.startswith("Valid ")][1:]
    return Comparison(f"{heading}:", changes) if changes else Comparison(f"{heading}, with the same factors.")


def _validity(factors: FactorsContent) -> str:
    days = {"from": factors.get("valid_from"), "until": factors.get("valid_until")}
    return " ".join(f"{word} {day}" for word, day in days.items() if day)
