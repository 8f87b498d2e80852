"""Verdicts from saved files, or from the verdicts topic."""

import sys
from collections.abc import Callable, Collection, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import orjson

from cellverdict.cli.console import fail, progress
from cellverdict.cli.options import KafkaOptions
from cellverdict.cli.running import each_value
from cellverdict.ledger.verdicts import key_part
from cellverdict.ledger.verify import has_its_id, name_of
from cellverdict.messages.canonical import Json
from cellverdict.messages.document import decode
from cellverdict.messages.files import json_pieces

VERDICT_TYPES = ("verdict", "series_verdict")


def output_in(payload: bytes) -> Json | None:
    """The verdict, series verdict or dead letter in `payload`, if that is what it holds."""
    try:
        output: Any = orjson.loads(decode(payload))
    except ValueError:
        return None
    return output if isinstance(output, dict) and output.get("type") in (*VERDICT_TYPES, "dead_letter") else None


def each_saved(
    files: Sequence[Path], kafka: KafkaOptions, take: Callable[[bytes, str], None], families: Collection[str] = ()
) -> None:
    """Calls `take` with the bytes and place of each record. On the topic, it skips other families than those given."""
    if not files:
        each_value(kafka.cluster(), "verdicts", take, tuple(f"{key_part(f)}/".encode() for f in families) or (b"",))
    for path in files:
        try:
            with progress() as bars, nullcontext(sys.stdin.buffer) if str(path) == "-" else path.open("rb") as file:
                lines = bars.wrap_file(file, path.stat().st_size, description=path.name) if path.is_file() else file
                for line, payload in json_pieces(lines):
                    take(payload, f"{path}, line {line}")
        except BrokenPipeError:
            raise
        except OSError as error:
            fail(f"cannot read {path}: {error.strerror}", 2)


def each_verdict(
    files: Sequence[Path], kafka: KafkaOptions, take: Callable[[Json], None], families: Collection[str] = ()
) -> None:
    """Calls `take` with each verdict and series verdict of these families, or of all. Exits with 1 at a damaged one."""

    def read(payload: bytes, place: str) -> None:
        output = output_in(payload)
        if output is None:
            fail(f"{place} is not a verdict; saved verdicts come from `evaluate --json` or `watch --json`")
        if output["type"] in VERDICT_TYPES and (not families or output.get("family_id") in list(families)):
            if not has_its_id(output):
                fail(
                    f"{place} does not match its verdict_id: it was changed or damaged; `cellverdict verify` says where"
                )
            take(output)

    each_saved(files, kafka, read, families)


def family_history(family_id: str, files: Sequence[Path], kafka: KafkaOptions) -> list[Json]:
    """Every revision of a family's verdicts and series verdicts, each chain in order. May be empty."""
    by_id: dict[str, Json] = {}
    each_verdict(files, kafka, lambda verdict: by_id.update({verdict["verdict_id"]: verdict}), [family_id])
    first_seen = {name: place for place, name in enumerate(dict.fromkeys(map(name_of, by_id.values())))}
    return sorted(by_id.values(), key=lambda verdict: (first_seen[name_of(verdict)], verdict["revision"]))


def newest_verdicts(
    files: Sequence[Path], kafka: KafkaOptions, families: Collection[str], keep: Callable[[Json], bool]
) -> dict[tuple[str, ...], Json]:
    """The newest verdict of each test and series, if `keep` wants it."""
    revisions: dict[tuple[str, ...], int] = {}
    kept: dict[tuple[str, ...], Json] = {}

    def take(verdict: Json) -> None:
        name = name_of(verdict)
        if verdict["revision"] > revisions.get(name, 0):
            revisions[name] = verdict["revision"]
            kept.pop(name, None)
            if keep(verdict):
                kept[name] = verdict

    each_verdict(files, kafka, take, families)
    return kept
