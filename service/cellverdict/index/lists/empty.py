"""Why a list is empty."""

from collections.abc import Sequence

from cellverdict.index.filters import FILTERS, Given, in_words, selection_of
from cellverdict.index.folding import folded
from cellverdict.index.queries import Index
from cellverdict.messages.kinds import CHAINED, ChainedType

_IDS = ("vehicle", "cell", "series")
_MOST_SUGGESTED = 3


def why_empty(index: Index, types: Sequence[ChainedType], given: Given) -> str:
    """For filters that nothing of these types matches. It names the one to blame, or says that it takes several."""
    families = given.get("family", ())
    if families and not index.families(families):
        return _unknown_family(index, families)
    filters = {name: values for name, values in given.items() if name in FILTERS and name != "family"}
    subjects = " or ".join(CHAINED[chained].subjects for chained in types)
    place = f"Family {' or '.join(families)} has" if families else "There are"

    def matches(some: Given) -> bool:
        return any(index.count(selection_of({**some, "family": families}, FILTERS, one), most=1) for one in types)

    if not matches({}):
        return f"{place} no {subjects} yet."
    for name, values in filters.items():
        if not matches({name: values}):
            advice = " Give the whole id: letter case counts." if name in _IDS else ""
            return f"{place} no {subjects} for the filter {in_words({name: values})[0]}.{advice}"
    others = {name: {other: values for other, values in filters.items() if other != name} for name in filters}
    in_the_way = in_words({name: filters[name] for name in filters if matches(others[name])})
    way_out = f" Some match if you leave out {', or '.join(in_the_way)}." if in_the_way else ""
    return f"{place} {subjects} for each filter, but none for all of them together.{way_out}"


def _unknown_family(index: Index, family_ids: Sequence[str]) -> str:
    alike = [known for known in index.family_ids() if any(folded(wanted) in folded(known) for wanted in family_ids)]
    advice = f"Did you mean {' or '.join(alike[:_MOST_SUGGESTED])}?" if alike else "Check its id."
    return f"Family {' or '.join(family_ids)} has no verdicts. {advice}"
