"""Whether verdicts are read from saved files or from Kafka."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from cellverdict.cli.options.kafka import KafkaOptions
from cellverdict.cli.printing import Terminal
from cellverdict.workflows.reading.verdicts import VerdictFiles, Verdicts, VerdictTopic

SavedVerdicts = Annotated[
    list[Path] | None,
    typer.Option("--from", metavar="FILE", help="Read a backup, or saved verdicts (JSON Lines), instead of Kafka."),
]


def verdicts_in(files: Sequence[Path] | None, kafka: KafkaOptions, state_dir: Path | None = None) -> Verdicts:
    return VerdictFiles(files, Terminal()) if files else VerdictTopic(kafka.site(state_dir))
