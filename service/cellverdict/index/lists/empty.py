"""Why a list is empty."""

from collections.abc import Sequence

from cellverdict.index.filters import FILTERS, Given, in_words, selection_of
from cellverdict.index.folding import folded
from cellverdict.index.queries import Index
from cellverdict.messages.kinds import CHAINED, ChainedType

_IDS = ("family", "vehicle", "cell", "series")
_MOST_SUGGESTED = 3


def why_empty(index: Index, types: Sequence[ChainedType], given: Given) -> str:
    """For filters that nothing of these types matches. It names the one to blame, or says that it takes several."""
    filters = {name: values for name, values in given.items() if name in FILTERS}
    subjects = " or ".join(CHAINED[chained].subjects for chained in types)

    def matches(some: Given) -> bool:
        return any(index.count(selection_of(some, FILTERS, chained), most=1) for chained in types)

    if not matches({}):
        return f"There are no {subjects} yet."
    if "family" in filters and not index.families(filters["family"]):
        return _unknown_family(index, filters["family"])
    for name, values in filters.items():
        if not matches({name: values}):
            advice = " Give the whole id: letter case counts." if name in _IDS and name != "family" else ""
            return f"There are no {subjects} with {in_words({name: values})[0]}.{advice}"
    others = {name: {other: values for other, values in filters.items() if other != name} for name in filters}
    in_the_way = in_words({name: filters[name] for name in filters if matches(others[name])})
    way_out = f" Some match if you leave out {', or '.join(in_the_way)}." if in_the_way else ""
    return f"Each filter matches some {subjects}, but none has them all.{way_out}"


def _unknown_family(index: Index, family_ids: Sequence[str]) -> str:
    alike = [known for known in index.family_ids() if any(folded(wanted) in folded(known) for wanted in family_ids)]
    advice = f"Did you mean {' or '.join(alike[:_MOST_SUGGESTED])}?" if alike else "Check its id."
    return f"Family {' or '.join(family_ids)} has no verdicts. {advice}"
