"""Verdicts from saved files, or from the verdicts topic."""

from collections.abc import Sequence
from pathlib import Path

import orjson

from cellverdict.cli.options import KafkaOptions
from cellverdict.messages.canonical import Json


def family_history(family_id: str, files: Sequence[Path], kafka: KafkaOptions) -> list[Json]:
    """Every revision of a family's verdicts and series verdicts, each chain in order. May be empty."""
    outputs = (orjson.loads(line) for path in files for line in path.read_bytes().splitlines())
    return [output for output in outputs if output["type"] != "dead_letter" and output["family_id"] == family_id]
