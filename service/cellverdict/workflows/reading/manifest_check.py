"""Compares a file of saved verdicts with its manifest."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from cellverdict.messages.manifests import Manifest, read_manifest
from cellverdict.workflows.files.exports import manifest_path
from cellverdict.workflows.files.opening import STANDARD_STREAM, name_of_file, opened

if TYPE_CHECKING:
    from cellverdict.messages.signing import Trust


class ManifestCheck:
    """`see` each verdict of the file, and then ask for what is `missing`.

    Files of earlier releases have no manifest, and a console may have no key. So those are gaps, and no faults.
    """

    def __init__(self, file: Path, trust: "Trust | None") -> None:
        self.name = name_of_file(manifest_path(file))
        self.manifest: Manifest | None = None
        self.faults: list[str] = []
        """Of the manifest itself."""
        self.gap: str | None = None
        """Why a deleted verdict may go unnoticed."""
        self.is_trusted = False
        self._seen: set[str] = set()
        if file == STANDARD_STREAM or not manifest_path(file).exists():
            self.gap = f"{'standard input' if file == STANDARD_STREAM else name_of_file(file)} has no manifest"
            return
        with opened(manifest_path(file)) as saved:
            content = saved.read()
        try:
            self.manifest = read_manifest(content)
        except ValueError as error:
            self.faults = [str(error)]
            return
        if trust and "signature" in self.manifest:
            self.faults = trust.faults(self.manifest)
            self.is_trusted = not self.faults
        elif trust:
            self.gap = f"{self.name} is not signed, so anyone could have changed it too"

    def see(self, verdict_id: object) -> list[str]:
        """Says so if the manifest does not list it."""
        if self.manifest is None:
            return []
        if not isinstance(verdict_id, str) or verdict_id not in self.manifest["verdicts"]:
            return ["the manifest does not list it: it was added or changed after the export"]
        self._seen.add(verdict_id)
        return []

    def missing(self) -> Iterator[str]:
        """What the manifest says of each verdict that was not seen."""
        listed = self.manifest["verdicts"] if self.manifest else {}
        return (str(about) for verdict_id, about in listed.items() if verdict_id not in self._seen)
