"""Compares a file of saved verdicts with its manifest."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from cellverdict.messages.manifests import Manifest, read_manifest
from cellverdict.workflows.files.exports import manifest_path
from cellverdict.workflows.files.opening import STANDARD_STREAM, name_of_file, opened

if TYPE_CHECKING:
    from cellverdict.messages.signing import Trust


def without_manifests(paths: Sequence[Path]) -> list[Path]:
    """A pattern such as `verdicts*` names a file's manifest too."""
    manifests = set(map(manifest_path, paths))
    return [path for path in paths if path not in manifests]


class ManifestCheck:
    """`see` each verdict of the file, and then ask for the `faults`.

    Files of earlier releases have no manifest, and a console may have no key. So those are gaps, and no faults.
    """

    def __init__(self, file: Path, trust: "Trust | None") -> None:
        self.name = name_of_file(manifest_path(file))
        self.gap: str | None = None
        """Why a deleted verdict may go unnoticed."""
        self._file = "standard input" if file == STANDARD_STREAM else name_of_file(file)
        self._manifest: Manifest | None = None
        self._own_faults: list[str] = []
        self._is_trusted = False
        self._unseen: dict[str, str] = {}
        if file == STANDARD_STREAM or not manifest_path(file).exists():
            self.gap = f"{self._file} has no manifest"
            return
        with opened(manifest_path(file)) as saved:
            content = saved.read()
        try:
            self._manifest = manifest = read_manifest(content)
        except ValueError as error:
            self._own_faults = [str(error)]
            return
        self._unseen = dict(manifest["verdicts"])
        if trust and "signature" in manifest:
            self._own_faults, self._is_trusted = trust.faults(manifest), True
        elif trust:
            self.gap = f"{self.name} is not signed, and anyone could have changed it too"

    def see(self, verdict_id: object) -> list[str]:
        """Says so if the manifest does not list it."""
        if self._manifest is None:
            return []
        if not isinstance(verdict_id, str) or verdict_id not in self._manifest["verdicts"]:
            return ["the manifest does not list it: it was added or changed after the export"]
        self._unseen.pop(verdict_id, None)
        return []

    def faults(self, *, must_be_complete: bool) -> Iterator[tuple[str, str]]:
        """Each with its subject."""
        yield from (("the manifest", fault) for fault in self._own_faults)
        if must_be_complete and self.gap:
            yield "the manifest", self.gap
        for about in self._unseen.values():
            yield str(about), f"it is missing from {self._file}: it was deleted, or is damaged"

    @property
    def shows_nothing_missing(self) -> bool:
        return not (self.gap or self._own_faults or self._unseen)

    def in_words(self) -> str:
        """What was exported and when: an older or narrower export, put in this one's place, would verify too."""
        assert self._manifest
        standing = "signed by a trusted key" if self._is_trusted else "whose signature was not checked"
        standing = standing if "signature" in self._manifest else "which is not signed"
        covers, time = self._manifest["covers"], self._manifest["exported_at"]
        return f"{self._file} by its manifest, {standing}. It covers {covers}, as of {time}"
