"""The rules that a trace names: what each says, and how far it is verified."""

from typing import NamedTuple

from cellverdict.report.model.steps.notation import legend
from cellverdict.rules.tables import CATALOGUE

MARKS = {
    "law": "read in a copy of the legal text named",
    "variables": "the law's list of variables was read, but not its formula, whose form is common knowledge",
    "related": "read in a related law, not in the governing one",
    "project specification": (
        "stated in a UNECE proposal on UN R49, a text of the WLTP Type 1 procedure, or a sheet of ISC and CoP rules"
    ),
    "unverified": "common knowledge of the field that could not be checked against a text",
    "ours": "a choice that the texts leave open",
}
NO_CERTIFICATE = "This is a calculation from the data sent in. It is not a certificate or an approval by any authority."

_UNKNOWN = {"says": "a rule that this version of cellverdict does not know", "source": "see the version that judged it"}


class Rule(NamedTuple):
    number: int
    id: str
    says: str
    source: str

    @property
    def legend(self) -> list[str]:
        return legend(self.id)


class Citations:
    """Numbers the rules as they are first cited, like footnotes."""

    def __init__(self) -> None:
        self._cited: dict[str, Rule] = {}

    def cite(self, rule_id: str) -> Rule:
        if rule_id not in self._cited:
            entry = CATALOGUE.get(rule_id, _UNKNOWN)
            self._cited[rule_id] = Rule(len(self._cited) + 1, rule_id, entry["says"], entry["source"])
        return self._cited[rule_id]

    @property
    def rules(self) -> list[Rule]:
        return list(self._cited.values())

    @property
    def marks(self) -> dict[str, str]:
        """The meaning of each mark that a cited rule carries."""
        return {mark: says for mark, says in MARKS.items() if any(f"[{mark}" in rule.source for rule in self.rules)}
