"""Asks the service to issue again, by this release's rules, the verdicts that rest on older ones."""

from collections.abc import Collection
from typing import NamedTuple

from cellverdict.messages.fields import MAX_TEXT
from cellverdict.rules.versions import CURRENT
from cellverdict.workflows.errors import Failed, WrongCall
from cellverdict.workflows.sending.dry_run import DryRun
from cellverdict.workflows.sending.plan import Plan, record_by
from cellverdict.workflows.site import Site


class Rejudging(NamedTuple):
    plan: Plan
    """It has one record for each family, and none if there is nothing to do."""
    on_older_rules: int
    """How many verdicts would be issued again."""

    def dry_run(self) -> DryRun:
        """The rules version changes in every verdict, so it is left out of their differences."""
        changes, letters, _ = found = self.plan.dry_run()
        if letters:
            raise Failed(f"family {letters[0]['family_id']} cannot be judged again: {letters[0]['message']}")
        for change in changes:
            change.differences = [line for line in change.differences if not line.startswith("Rules version")]
            if change.is_new:
                change.differences = [f"First verdict: {change.outcome}"]
        return found


def plan_rejudging(site: Site, families: Collection[str], reason: str) -> Rejudging:
    """If no family is named, it takes all that have a verdict on older rules."""
    if not (reason.strip() and reason.isprintable() and len(reason) <= MAX_TEXT):
        raise WrongCall(f"--reason must say why, in one line of at most {MAX_TEXT:,} characters")
    older = {family.id: family.totals.on_older_rules for family in site.ask_index(lambda index: index.families())}
    if unknown := [family for family in families if family not in older]:
        raise Failed(
            f"family {unknown[0]} has no verdict; `cellverdict list` shows those that have. Nothing was published"
        )
    chosen = sorted(set(families or (family for family, count in older.items() if count)))
    fields = {"type": "rejudge", "rules_version": CURRENT.version, "reason": reason}
    records = [record_by("rejudge", fields | {"family_id": family}) for family in chosen]
    return Rejudging(Plan(site, records), sum(older[family] for family in chosen))
