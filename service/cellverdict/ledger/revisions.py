"""Which contents exist at which revisions."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import orjson

from cellverdict.ledger import keys
from cellverdict.ledger.differences import differences
from cellverdict.ledger.refusals.dead_letters import conflict
from cellverdict.ledger.refusals.sources import source_in
from cellverdict.ledger.stores.draft import Draft
from cellverdict.ledger.stores.store import Ledger
from cellverdict.messages.canonical import Fields, Json, content_of
from cellverdict.messages.fields import Message
from cellverdict.messages.kinds import INPUTS, Role

_WITHDRAWN_BY: dict[Role, Role] = {"result": "withdrawal", "factor set": "factor withdrawal"}


class Subject(NamedTuple):
    """What has revisions of its own."""

    kind: Role
    family_id: str
    test_id: str = ""
    """Or a vehicle's."""

    def __str__(self) -> str:
        return {
            "result": f"test {self.test_id}",
            "vehicle": f"vehicle {self.test_id}",
            "withdrawal": f"a withdrawal of test {self.test_id}",
            "factor set": f"the factor set of family {self.family_id}",
        }.get(self.kind, f"a {self.kind} of family {self.family_id}")

    def of_kind(self, kind: Role) -> "Subject":
        return self._replace(kind=kind)

    @property
    def is_withdrawal(self) -> bool:
        return self.kind in _WITHDRAWN_BY.values()

    @property
    def keeps_only_highest(self) -> bool:
        """Whether the ledger forgets a revision when a higher one comes."""
        return self.kind in ("result", "vehicle")

    @property
    def withdrawals(self) -> "Subject":
        """Itself, if nothing withdraws it."""
        return self.of_kind(_WITHDRAWN_BY.get(self.kind, self.kind))


def subject_of(content: Fields) -> Subject:
    kind = INPUTS[content["type"]]
    return Subject(kind.role, *(content[field] for field in kind.id_fields))


class Revisions:
    """Of two contents at one revision the first stays, as in the judge."""

    def __init__(self, contents: Iterable[Json] = ()) -> None:
        self._contents: defaultdict[Subject, dict[int, Json]] = defaultdict(dict)
        for content in contents:
            self.add(content)

    def add(self, content: Json) -> None:
        if "revision" in content:
            self._contents[subject_of(content)].setdefault(content["revision"], content)

    def of(self, subject: Subject) -> dict[int, Json]:
        return self._contents.get(subject, {})

    def highest(self, subject: Subject) -> int:
        """0 if there is none."""
        return max(self.of(subject), default=0)


def is_void(subject: Subject, revision: int, revisions: Revisions) -> bool:
    """Whether a withdrawal among `revisions` voids this revision of a result or factor set."""
    if subject.kind == "result":
        return revisions.highest(subject.withdrawals) >= revision
    return subject.kind != "vehicle" and revision in revisions.of(subject.withdrawals)


def contents_in(ledger: Ledger, family_id: str, test_id: str = "") -> Iterator[Json]:
    """The highest result and the withdrawals of a test, and the car with that id; with no id, the family's sets."""
    draft = Draft(ledger)
    if not test_id:
        for _, entry in draft.scan(keys.factor_sets(family_id)):
            yield from orjson.loads(entry).values()
        return
    if car := draft.load(keys.cars(family_id) + test_id):
        yield car["vehicle"]
    test = draft.load(keys.tests(family_id) + test_id) or {}
    if "result" in test:
        yield test["result"]
    if "withdrawal" in test:
        without_revision = keys.withdrawal(family_id, test_id, 0).removesuffix("0")
        yield from (orjson.loads(entry) for _, entry in draft.scan(without_revision))


def refuse_outdated_change(header: bytes, message: Message, draft: Draft) -> None:
    """A result or car below the revision held does nothing. If its sender meant it as a change, that raises Refusal."""
    if b'"changed"' in header and (source := source_in(header)) and source.changed:
        subject = subject_of(content := content_of(message))
        if not subject.keeps_only_highest:
            return
        prefix = keys.cars if subject.kind == "vehicle" else keys.tests
        held = (draft.load(prefix(subject.family_id) + subject.test_id) or {}).get(subject.kind)
        if held and held["revision"] > content["revision"] and differences(held, content):
            raise conflict(str(subject), held["revision"], held, content)
