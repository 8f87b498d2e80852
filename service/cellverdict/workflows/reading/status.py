"""What waits for a person: verdicts that are held or contested, and trouble with the service."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from cellverdict.index.queries import Index
from cellverdict.index.query_results import Current
from cellverdict.index.selection import Selection
from cellverdict.index.waiting_cars import WaitingCars, waiting_cars
from cellverdict.workflows.errors import Failed
from cellverdict.workflows.observer import Advance
from cellverdict.workflows.reading.verdicts import WITH_CARS, Verdicts
from cellverdict.workflows.site import Site


class Status(NamedTuple):
    held: list[Current]
    contested: list[Current]
    """Whatever their outcome, so some may be held too."""
    on_older_rules: int
    cars: list[WaitingCars]


def status_of(verdicts: Verdicts, families: Sequence[str]) -> Status:
    """Raises Failed if the record is not whole, since a held verdict could then be missing."""
    if losses := verdicts.losses():
        raise Failed(*losses)

    def question(index: Index) -> Status:
        held = _listed(index, Selection(families=families, outcomes=["held"]))
        contested = _listed(index, Selection(families=families, contested=True))
        return Status(held, contested, index.totals(families).on_older_rules, list(waiting_cars(index, families)))

    return verdicts.ask(families, question, WITH_CARS)


def _listed(index: Index, selection: Selection) -> list[Current]:
    """Family by family, and within one the tests before the series."""
    rows: list[Current] = []
    for chained in ("verdict", "series_verdict"):
        rows += sorted(index.each_current(replace(selection, type=chained)), key=lambda row: row.name)
    return sorted(rows, key=lambda row: row.family_id)


def service_warnings(site: Site) -> list[str]:
    """What the verdicts cannot tell. A check for which this user has no permission is left out."""
    from cellverdict.kafka.admin.losses import shortened_outputs
    from cellverdict.kafka.admin.presence import is_judging, nobody_judging
    from cellverdict.kafka.admin.removed_input import removed_input
    from cellverdict.kafka.problems import explained, is_expected

    cluster = site.cluster

    async def ask(_: Advance) -> list[str]:
        warnings = [nobody_judging(cluster)] if await is_judging(cluster) is False else []
        try:
            warnings += map(str, await removed_input(cluster) or ())
        except Exception as error:
            if not is_expected(error):
                raise
            warnings.append(f"cannot tell whether input was removed before it was read: {explained(error)}")
        return warnings + await shortened_outputs(cluster)

    return site.run(ask)
