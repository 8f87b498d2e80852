"""The file in which a family's next factor set is saved, for a person to check and publish."""

from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple, cast

import orjson

from cellverdict.messages.canonical import Json, content_of
from cellverdict.messages.contents import FactorsContent
from cellverdict.messages.kinds import AnyFactors
from cellverdict.messages.refusal import Refusal
from cellverdict.report.model.changes import content_changes
from cellverdict.workflows.errors import Failed
from cellverdict.workflows.files.outputs import OutputFile
from cellverdict.workflows.observer import Observer


def warn_of_validity(former: AnyFactors, observer: Observer) -> None:
    if former.valid_from or former.valid_until:
        period = f"{former.valid_from or 'open'} to {former.valid_until or 'open'}"
        observer.warn(f"the new revision keeps the validity of revision {former.revision}: {period}")


def refused_file(what: str, refusal: Refusal) -> Failed:
    return Failed(*(f"{what}: {cause}" for cause in refusal.errors or [refusal.message]))


class NextSet(NamedTuple):
    former: AnyFactors
    content: Json
    path: Path

    def differences(self) -> list[str]:
        """Its `source` is always new, and is not listed."""
        former = content_of(self.former) | {"source": self.content["source"]}
        return list(content_changes("Factor set", cast(FactorsContent, former), cast(FactorsContent, self.content)))

    def encoded(self) -> bytes:
        return orjson.dumps(self.content, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)

    def file(self, inputs: Collection[Path], force: bool) -> OutputFile:
        """Without `force`, it replaces only a file with the same bytes."""
        return OutputFile(self.path, inputs, lambda existing: existing.read_bytes() == self.encoded(), force)
