"""All revisions of the verdicts of one test or series, or of a whole family."""

from dataclasses import replace
from difflib import get_close_matches

from cellverdict.index.queries import Index
from cellverdict.index.query_results import Current
from cellverdict.index.selection import Selection
from cellverdict.messages.outputs import Chained
from cellverdict.report.model.chains import Chain, Family, in_test_order
from cellverdict.workflows.errors import Failed
from cellverdict.workflows.reading.verdicts import WITH_CARS, Verdicts

_NEAREST_SHOWN = 5


def family_history(verdicts: Verdicts, family_id: str) -> Family:
    """Raises Failed if the family has no verdict."""
    family = verdicts.ask(
        [family_id], lambda index: Family(family_id, index.family_history(family_id), index.contests, index.reviews)
    )
    if not (family.tests or family.series):
        raise _no_verdicts(verdicts, family_id)
    return family


def chains_called(verdicts: Verdicts, family_id: str, name: str, revision: int | None = None) -> list[Chain[Chained]]:
    """Several, if a test, a series or a car share an id. With `revision`, each ends at that revision."""

    def question(index: Index) -> list[Chain[Chained]]:
        if called := index.called(family_id, name):
            return [_chain(index, found) for found in called]
        cars = _cars_like(index, family_id, name)
        if ids := index.ids(family_id) + cars:
            nearest, sought = ", ".join(_nearest(name, ids)), "test, series or vehicle" if cars else "test or series"
            raise Failed(f'Family "{family_id}" has no {sought} "{name}". Nearest: {nearest}.')
        raise _no_verdicts(verdicts, family_id)

    chains = verdicts.ask([family_id], question, WITH_CARS)
    if revision is None:
        return chains
    known = sorted({verdict["revision"] for chain in chains for verdict in chain.verdicts})
    if revision not in known:
        has = ", ".join(map(str, known))
        raise Failed(f'"{name}" has no revision {revision} among the verdicts read. It has {has}.')
    if revision < known[-1]:
        verdicts.observer.notice(f"Revision {revision} is superseded: the newest is {known[-1]}.")
    return [earlier for chain in chains if (earlier := chain.as_of(revision))]


def _cars_like(index: Index, family_id: str, name: str) -> list[str]:
    """A few ids: there are too many to compare them all."""
    cars = Selection("vehicle_values", [family_id], order="latest_test")
    alike = index.current(replace(cars, search=name), _NEAREST_SHOWN).items
    return [car.id for car in alike or index.current(cars, _NEAREST_SHOWN).items]


def _no_verdicts(verdicts: Verdicts, family_id: str) -> Failed:
    return Failed(f'Family "{family_id}" has no verdicts in {verdicts.name}. Check its id: letter case counts.')


def _chain(index: Index, found: Current) -> Chain[Chained]:
    history = [issued.verdict for issued in index.history(found.name)]
    chain = Chain(history, found.contests, index.reviews(history))
    if found.name.type == "series_verdict":
        tests = index.each_current(Selection(families=[found.family_id], series_id=found.id, order="oldest_test"))
        chain.named_by = in_test_order(
            Chain([test.verdict], test.contests) for test in tests if test.verdict["type"] == "verdict"
        )
    return chain


def _nearest(name: str, known: list[str]) -> list[str]:
    """Ids like this one, whatever their case; if none is, the last ones."""
    ids: dict[str, list[str]] = {}
    for one in dict.fromkeys(known):
        ids.setdefault(one.casefold(), []).append(one)
    close = get_close_matches(name.casefold(), ids, _NEAREST_SHOWN) or list(reversed(ids))
    return [one for folded in close for one in ids[folded]][:_NEAREST_SHOWN]
