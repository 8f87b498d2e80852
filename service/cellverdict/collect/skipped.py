"""Says which files are not read, once for each, so that none is skipped without a word."""

import time
from pathlib import PurePosixPath

from cellverdict.collect.context import Context
from cellverdict.collect.folder import Skipped

_HARMLESS = (Skipped.OF_THE_SYSTEM, Skipped.LOG)


class SkippedFiles:
    def __init__(self, context: Context, still_seconds: float) -> None:
        self._context, self._still_seconds = context, still_seconds
        self._since: dict[str, float] = {}
        self._said: set[str] = set()
        self._endings: set[str] = set()

    def note(self, skipped: dict[str, Skipped], *, at_once: bool) -> None:
        """A temporary file that soon gets its real name is worth no word."""
        now, log = time.monotonic(), self._context.log
        self._since = {name: self._since.get(name, now) for name in skipped}
        self._said &= skipped.keys()
        staying = [name for name, since in self._since.items() if at_once or now - since >= self._still_seconds]
        self._context.metrics.skipped.set(sum(skipped[name] not in _HARMLESS for name in staying))
        for name in staying:
            if name not in self._said and self._is_news(name, skipped[name]):
                say = log.info if skipped[name] in _HARMLESS else log.warning
                say("files_passed_over", file=self._context.shown(name), cause=skipped[name].value)
            self._said.add(name)

    def _is_news(self, name: str, cause: Skipped) -> bool:
        """A cell may write a report beside each result, so one line for each ending is enough."""
        if cause not in (Skipped.OTHER_KIND, Skipped.LOG):
            return True
        ending = PurePosixPath(name).suffix.lower()
        is_new = ending not in self._endings
        self._endings.add(ending)
        return is_new
