"""Makes each slip in a failing input, reads and judges the files as `evaluate` does, and finds the passes."""

from functools import cache, lru_cache
from typing import NamedTuple

import orjson

from cellverdict.ledger.judge import in_stages, judge_all
from cellverdict.ledger.stores.store import MemoryLedger
from cellverdict.sheets.choices import Choices
from cellverdict.sheets.files import read_file
from cellverdict.sheets.logs.folder import LogFolder
from cellverdict.sheets.profiles.profile import parse_profile
from tests.slips.json_lines import JsonLines


class Trial(NamedTuple):
    layout: str
    place: str
    how: str
    passes: list[dict]
    """The outputs that pass only because of this slip."""
    outputs: list[dict]

    @property
    def listed_as(self):
        """Countless slips get a test refused or invalid. If its series then passes, they share one entry."""
        test_id = self.place.split()[0]
        if test_id not in ("header", "factors") and all(output["type"] == "series_verdict" for output in self.passes):
            outcome = next((o["outcome"] for o in self.outputs if "outcome" in o and name_of(o) == test_id), None)
            if outcome == "invalid":
                return test_id, "invalid"
            if outcome is None and any(output["type"] == "dead_letter" for output in self.outputs):
                return test_id, "refused"
        return self.place, self.how


class Sweep:
    def __init__(self, failing, folder):
        self._failing, self._folder = failing, folder
        factors, results = JsonLines([failing.factors]), JsonLines(failing.results)
        self._files = {"factors": factors.file, "results": results.file} | {log.name: log.file for log in failing.logs}
        self._layouts = {"factors in JSON": ("factors", factors), "results in JSON": ("results", results)}
        for layout in failing.factor_layouts:
            self._layouts[f"factors, {layout.__name__}"] = "factors", layout([failing.factors])
        for layout in failing.layouts:
            self._layouts[f"results, {layout.__name__}"] = "results", layout(failing.results)
        self._layouts |= {log.name: (log.name, log) for log in failing.logs}
        self._read = lru_cache(maxsize=2)(self._read_anew)
        self._judged_before = {}

    def without_slips(self):
        """By layout: the newest outputs."""
        return {
            name: self._judged([], self._records(role, sound.file)) for name, (role, sound) in self._layouts.items()
        }

    def trials(self, *, every_number=False):
        for layout, (role, sound) in self._layouts.items():
            sound_records = self._records(role, sound.file)
            sound_outputs, payloads = self._judged([], sound_records), {record.payload for record in sound_records}
            for place, how, text in sound.slips(every_number=every_number):
                if text != sound.file.text:
                    records = self._records(role, sound.file._replace(text=text))
                    same = [record for record in records if record.payload in payloads and role != "factors"]
                    outputs = self._judged(same, [record for record in records if record not in same])
                    yield Trial(layout, place, how, self._new_passes(sound_outputs, outputs), outputs)

    def _new_passes(self, sound_outputs, outputs):
        """A test that passed anyway may still pass, also under an id that the slip has changed."""
        passed = {name_of(output) for output in sound_outputs if self._is_pass(output)}
        failed = {name_of(output) for output in sound_outputs} - passed
        passes = [output for output in outputs if self._is_pass(output)]
        new = [output for output in passes if name_of(output) not in passed]
        if sum(output["type"] != "series_verdict" for output in passes) > len(passed):
            return new
        return [output for output in new if name_of(output) in failed or output["type"] == "series_verdict"]

    def _is_pass(self, output):
        return output["type"] != "dead_letter" and self._failing.is_pass(output)

    def _judged(self, same, changed):
        """The newest outputs. They do not depend on the order of arrival, so what many slips share is judged once."""
        key = tuple(record.payload for record in same)
        if key not in self._judged_before:
            before = _RecordingLedger()
            self._judged_before[key] = _newest(same, before), before.changes
        outputs, changes = self._judged_before[key]
        ledger = MemoryLedger()
        ledger.apply(changes)
        return list((outputs | _newest(changed, ledger)).values())

    def _records(self, role, file):
        files = self._files | {role: file}
        logs = tuple(files[log.name] for log in self._failing.logs)
        return [*self._read(files["factors"], ()), *self._read(files["results"], logs)]

    def _read_anew(self, file, logs_beside_it):
        for log in logs_beside_it:
            (self._folder / log.name).write_text(log.text, "utf-8")
        logs = LogFolder(self._folder)
        records, _ = read_file(str(self._folder / file.name), file.text.encode(), _choices(file.profile), logs)
        return list(in_stages(records))


class _RecordingLedger(MemoryLedger):
    def __init__(self):
        super().__init__()
        self.changes = {}

    def apply(self, changes):
        super().apply(changes)
        self.changes |= changes


def name_of(output):
    return output.get("test_id") or output.get("series_id") or output.get("vehicle_id")


def _newest(records, ledger):
    payloads = {o.id if o.type == "dead_letter" else o.key: o.payload for o in judge_all(records, ledger)}
    return {key: orjson.loads(payload) for key, payload in payloads.items()}


@cache
def _choices(profile):
    return Choices(profile=profile and parse_profile("cell.toml", profile))
