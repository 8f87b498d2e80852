"""Finds the logs that verdicts name, by their hashes, and sums them again."""

from collections.abc import Iterator
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from cellverdict.ledger.differences import differences
from cellverdict.messages.canonical import Fields, canonical
from cellverdict.messages.refusal import Refusal, excerpt
from cellverdict.sheets.logs.filling import log_of, summed_part
from cellverdict.sheets.logs.parts import PARTS
from cellverdict.sheets.logs.summing import opened_log, sha256_of
from cellverdict.workflows.errors import WrongCall


class LogArchive:
    """A folder and all below it. A log may have been moved or renamed there."""

    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            raise WrongCall(f"--logs: {folder} is not a folder")
        self._folder = folder
        self._unhashed = sorted(path for path in folder.rglob("*") if path.is_file())
        self._by_hash: dict[str, Path] = {}
        self._faults: dict[bytes, list[str]] = {}
        """By the hash of a run or a drive, which a test's later verdicts and its series repeat."""
        self.summed: set[str] = set()
        """The hashes of the logs that were found and summed."""

    def faults(self, verdict: Fields) -> list[str]:
        """Of the results in any chained output, however damaged."""
        faults = []
        for whose, cycle, name, part in _parts_with_logs(verdict):
            if (key := sha256(canonical([cycle, name, part])).digest()) not in self._faults:
                self._faults[key] = self._faults_of(cycle, name, part)
            faults += [whose + fault for fault in self._faults[key]]
        return faults

    def _faults_of(self, cycle: str, name: str, part: Fields) -> list[str]:
        try:
            log = log_of(cycle, part["log"], name)
            if (path := self._found(str(log.sha256), log.file)) is None:
                return [f"{name}.log: no file in {self._folder} has the hash of {excerpt(log.file)}, {log.sha256}"]
            summed = summed_part(cycle, name, part, log, lambda _file: path)
        except Refusal as refusal:
            return [refusal.message]
        if summed.sha256 != log.sha256:
            return [f"{name}.log: {path} changed while it was checked"]
        self.summed.add(summed.sha256)
        found = differences({field: part.get(field) for field in summed.fields}, summed.fields)
        return [f"{name}.{field} is {stated}, but {path} gives {again}" for field, stated, again in found]

    def _found(self, wanted: str, file: str) -> Path | None:
        """Files of the same name are tried first, and none is hashed twice."""
        if wanted not in self._by_hash:
            name = file.replace("\\", "/").rpartition("/")[2]
            self._unhashed.sort(key=lambda path: path.name == name)
        while wanted not in self._by_hash and self._unhashed:
            with suppress(Refusal), opened_log(path := self._unhashed.pop()) as opened:
                self._by_hash[sha256_of(opened)] = path
        return self._by_hash.get(wanted)


def _parts_with_logs(verdict: Fields) -> Iterator[tuple[str, str, str, Fields]]:
    """For each run or drive: how a fault starts, the type of test, the part's name, and its fields."""
    results = [("", verdict.get("result"))]
    if isinstance(members := verdict.get("members"), list):
        results += [(f"test {each.get('test_id')}: ", each.get("result")) for each in members if isinstance(each, dict)]
    for whose, result in results:
        if not isinstance(result, dict):
            continue
        for name in PARTS.get(cycle := str(result.get("type")), ()):
            part = result.get(name)
            # A series has only the hash of a member's speeds. They are checked in that test's own verdict.
            if isinstance(part, dict) and isinstance(part.get("log"), dict) and "speeds_sha256" not in part:
                yield whose, cycle, name, part
