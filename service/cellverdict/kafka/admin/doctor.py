"""Examines a cluster step by step, as one role would use it. It creates no topic of ours, and joins no group."""

import asyncio
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from cellverdict.kafka.admin import permissions
from cellverdict.kafka.admin.coordinators import GROUPS, coordinator
from cellverdict.kafka.admin.losses import losses
from cellverdict.kafka.admin.topics import TOPICS, going_without, review_topics
from cellverdict.kafka.admin.trial_transaction import trial_transaction
from cellverdict.kafka.client.addresses import address_fault
from cellverdict.kafka.client.direct_requests import Line, address_of
from cellverdict.kafka.client.existing_topics import not_allowed, required, survey
from cellverdict.kafka.problems import Denied, NotLetIn, NoToken, Problem, explained, is_expected
from cellverdict.kafka.settings import Cluster, Role

Outcome = Literal["ok", "warning", "failed", "skipped"]
_Findings = AsyncIterator[tuple[Outcome, str]]
_Check = Callable[[Line], _Findings]


class Finding(NamedTuple):
    check: str
    outcome: Outcome
    message: str


@dataclass
class Examination:
    cluster: Cluster
    role: Role
    partitions: int
    replicas: int | None
    _told_of: set[str] = field(default_factory=set, init=False)
    """The optional topics for which a permission is missing."""

    async def findings(self) -> AsyncIterator[Finding]:
        topics = self._topics if self.role == "service" else self._topics_of_a_client
        checks: dict[str, tuple[_Check, tuple[str, ...]]] = {
            "bootstrap": (self._bootstrap, ()),
            "login": (self._login, ("bootstrap",)),
            "brokers": (self._brokers, ("login",)),
            "permissions": (self._permissions, ("login",)),
            "record": (self._record, ("brokers", "permissions")),
            "topics": (topics, ("brokers", "permissions", "record")),
            "partitions": (self._partitions, ("login",)),
        }
        if self.role == "service":
            checks |= {"groups": (self._groups, ("login",)), "transaction": (self._transaction, ("brokers", "groups"))}
        blocked_by: dict[str, str] = {}
        with Line(self.cluster) as line:
            for name, (check, after) in checks.items():
                if cause := next((blocked_by[earlier] for earlier in after if earlier in blocked_by), None):
                    blocked_by[name] = cause
                    yield Finding(name, "skipped", f"fix `{cause}` first")
                    continue
                async for outcome, message in _guarded(check(line)):
                    if outcome == "failed":
                        blocked_by[name] = name
                    yield Finding(name, outcome, message)

    async def _bootstrap(self, _: Line) -> _Findings:
        async def trouble(server: str) -> Problem | None:
            try:
                with Line(self.cluster, server) as line:
                    await line.metadata()
            except Problem as problem:
                return problem
            return None

        troubles = await asyncio.gather(*map(trouble, self.cluster.servers))
        one_answers = any(problem is None or isinstance(problem, NotLetIn) for problem in troubles)
        for server, problem in zip(self.cluster.servers, troubles, strict=True):
            if isinstance(problem, NoToken):
                yield "skipped", f"{server} is not asked without a token"
            elif problem is None or (isinstance(problem, NotLetIn) and all(troubles)):  # `login` says the rest
                yield "ok", f"{server} answers"
            else:
                yield "warning" if one_answers else "failed", str(problem)

    async def _login(self, line: Line) -> _Findings:
        cluster = self.cluster
        await line.metadata()
        if cluster.tokens:
            who = f"by {cluster.sasl_mechanism}, with a token from {cluster.tokens.origin}"
        elif cluster.sasl_username:
            who = f"by {cluster.sasl_mechanism}, as {cluster.sasl_username}"
        else:
            who = "by the client's certificate" if cluster.ssl_cert_file else "none is needed"
        yield "ok", f"{who}; the connection is {'' if cluster.tls else 'not '}encrypted"

    async def _brokers(self, line: Line) -> _Findings:
        metadata = await line.metadata()
        brokers = sorted(metadata["brokers"], key=lambda broker: broker["node_id"])
        faults = await asyncio.gather(*(address_fault(self.cluster, metadata, broker) for broker in brokers))
        alone = "; it is the only one, so a lost disk loses everything" if len(brokers) == 1 else ""
        for broker, fault in zip(brokers, faults, strict=True):
            yield (
                ("failed", fault)
                if fault
                else ("ok", f"broker {broker['node_id']} answers at {address_of(broker)}{alone}")
            )

    async def _permissions(self, line: Line) -> _Findings:
        lacking = await not_allowed(line, permissions.NEEDS[self.role])
        if lacking is None:
            yield "skipped", "the cluster does not say what this user may do; compare with docs/operations/security.md"
        elif not lacking:
            yield "ok", f"this user may do to the topics what the {self.role} must"
        for topic, operations in (lacking or {}).items():
            cause = permissions.needed(self.cluster, self.role, topic, operations)
            if permissions.can_do_without(self.role, topic):
                self._told_of.add(topic)
                yield "warning", self._going_without(topic, cause)
            else:
                yield "failed", cause

    def _going_without(self, topic: str, cause: str) -> str:
        return going_without(topic, cause) if self.role == "service" else f"{cause}; all else works without it"

    async def _topics_of_a_client(self, line: Line) -> _Findings:
        topics = [topic for topic in permissions.NEEDS[self.role] if topic not in self._told_of]
        optional = [topic for topic in topics if permissions.can_do_without(self.role, topic)]
        await required(self.cluster, *(topic for topic in topics if topic not in optional))
        found, _ = await survey(line, *topics, optional=optional)
        yield "ok", f"found {', '.join(map(self.cluster.name, found))}"
        for topic in topics:
            if topic not in found:
                cause = f"topic {self.cluster.name(topic)} is missing, and `cellverdict topics create` makes it"
                yield "warning", self._going_without(topic, cause)

    async def _topics(self, _: Line) -> _Findings:
        layout = await review_topics(self.cluster, self.partitions, self.replicas, create=False)
        for topic, cause in layout.lacking.items():
            if topic not in self._told_of:
                yield "warning", going_without(topic, cause)
        known = layout.partitions.keys() | layout.lacking.keys()
        if missing := [self.cluster.name(topic) for topic in TOPICS if topic not in known]:
            yield (
                "warning",
                f"not there yet: {', '.join(missing)}; `cellverdict topics create` or `serve` can make them",
            )
        elif not layout.warnings:
            yield "ok", f"{'' if layout.lacking else 'all '}{len(layout.partitions)} exist, with the right settings"
        for warning in layout.warnings:
            yield "warning", warning

    async def _partitions(self, line: Line) -> _Findings:
        topics = (await line.metadata(*map(self.cluster.name, permissions.NEEDS[self.role])))["topics"]
        every = [(f"{topic['topic']}-{p['partition']}", p) for topic in topics for p in topic["partitions"]]
        leaderless = sorted(name for name, p in every if p["leader"] < 0)
        behind = sorted({node for _, p in every for node in p["replicas"] if node not in p["isr"]})
        if leaderless:
            yield "failed", f"no leader for {', '.join(leaderless)}; start the brokers that hold them"
        if behind:
            yield "warning", f"replicas are out of sync on broker {', '.join(map(str, behind))}; see whether it is up"
        if not every:
            yield "skipped", "there are none to see"
        elif not (leaderless or behind):
            yield "ok", "each has a leader, and every replica is in sync"

    async def _record(self, _: Line) -> _Findings:
        for cause in (causes := await losses(self.cluster)):
            yield "failed", cause
        if not causes:
            yield "ok", "no topic has lost records, as far as this user may see"

    async def _groups(self, line: Line) -> _Findings:
        for group in map(self.cluster.name, ("intake", "judge")):
            try:
                yield "ok", f"{group} has its coordinator at {await coordinator(line, GROUPS, group)}"
            except Denied as denied:
                yield "failed", str(denied)

    async def _transaction(self, line: Line) -> _Findings:
        await trial_transaction(line)
        yield "ok", "a trial with no records was committed"


async def _guarded(findings: _Findings) -> _Findings:
    try:
        async for finding in findings:
            yield finding
    except TimeoutError:
        yield "failed", "the cluster did not answer in time; see the brokers' logs"
    except Exception as error:
        if not is_expected(error):
            raise
        yield "failed", explained(error)
