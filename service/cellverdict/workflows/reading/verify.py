"""Recomputes verdicts from what they embed, and checks their ids, chains, signatures and manifests."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from cellverdict.ledger.verify import Chains, faults_of
from cellverdict.messages.canonical import Fields
from cellverdict.messages.kinds import CHAINED
from cellverdict.messages.output_reading import UnknownType, UnknownTypes, read_output
from cellverdict.messages.outputs import Chained
from cellverdict.report.model.figures import counted
from cellverdict.workflows.backup.file_format import is_backup
from cellverdict.workflows.reading.manifest_check import ManifestCheck, without_manifests
from cellverdict.workflows.reading.seen_speeds import SeenSpeeds
from cellverdict.workflows.reading.verdicts import VerdictFiles, Verdicts

if TYPE_CHECKING:
    from cellverdict.messages.signing import Trust
    from cellverdict.workflows.reading.log_archive import LogArchive


class Finding(NamedTuple):
    place: str
    subject: str
    faults: list[str]


class Verified(NamedTuple):
    checked: int
    faulty: int
    chains_without_start: int
    complete: list[str]
    """For each file that has all that its manifest lists: what that says of the export."""
    not_checked: list[str]


def verify_all(
    verdicts: Verdicts,
    trust: "Trust | None",
    on_finding: Callable[[Finding], None],
    logs: "LogArchive | None" = None,
    *,
    complete: bool = False,
) -> Verified:
    """With `trust`, each verdict must be signed by one of its keys. With `logs`, each log that it names is summed.

    With `complete`, each file must have a manifest, and with `trust` too a signed one.
    """
    chains, unknown = Chains(), UnknownTypes(verdicts.observer.warn)
    checked = faulty = skipped = 0
    manifests: list[ManifestCheck] = []
    listed: ManifestCheck | None = None  # that of the file in hand
    speeds = SeenSpeeds()
    waiting: list[tuple[Chained, str]] = []  # series that came before the verdicts with their speeds

    def found(place: str, subject: str, faults: list[str]) -> None:
        nonlocal faulty
        faulty += 1
        on_finding(Finding(place, subject, faults))

    def take(payload: bytes, place: str) -> None:
        nonlocal checked, skipped
        verdict = read_output(payload)
        if verdict is None:
            found(place, "not a verdict", ["it is not JSON, or not an output of cellverdict"])
        elif isinstance(verdict, UnknownType):
            skipped += 1
            unknown.skip(verdict)
        elif verdict["type"] != "dead_letter":
            checked += 1
            if listed and (faults := listed.see(verdict.get("verdict_id"))):
                found(place, _subject(verdict), faults)
            speeds.keep(verdict)
            if speeds.are_enough_for(verdict):
                check(verdict, place)
            else:
                waiting.append((verdict, place))

    def check(verdict: Chained, place: str) -> None:
        unsigned = trust.faults(verdict) if trust else []
        of_logs = logs.faults(verdict) if logs else []
        if faults := list(dict.fromkeys(unsigned + faults_of(verdict, speeds.find) + of_logs + chains.add(verdict))):
            found(place, _subject(verdict), faults)

    for loss in verdicts.losses():
        found("Kafka", "the record is not whole", [loss])
    with closing(speeds):
        if isinstance(verdicts, VerdictFiles):
            for path in without_manifests(verdicts.paths):
                # A backup has a checksum of its own, which reading it checks.
                listed = None if is_backup(path) else ManifestCheck(path, trust)
                manifests += [listed] if listed else []
                replace(verdicts, paths=[path]).each_record(take)
        else:
            verdicts.each_record(take)
        for series, place in waiting:
            check(series, place)
    for name, revision, fault in chains.faults(whole=verdicts.has_whole_chains):
        found("chain", f"{' '.join(name)}, revision {revision}", [fault])
    for manifest in manifests:
        for subject, fault in manifest.faults(must_be_complete=complete):
            found(manifest.name, subject, [fault])
    gaps = [f"whether verdicts were deleted, since {manifest.gap}" for manifest in manifests if manifest.gap]
    if skipped:
        gaps.append(f"{counted(skipped, 'output')} of a type that this release does not know, which may be damaged")
    whole = [manifest.in_words() for manifest in manifests if manifest.shows_nothing_missing]
    return Verified(checked, faulty, 0 if verdicts.has_whole_chains else chains.late_starts(), whole, gaps)


def _subject(verdict: Fields) -> str:
    """Any field but `type` may be missing from a damaged verdict."""
    kind = CHAINED[verdict["type"]]
    words = verdict.get("family_id"), kind.key_word or "", verdict.get(kind.id_fields[-1])
    return f"{' '.join(str(word) for word in words if word != '')}, revision {verdict.get('revision')}"
