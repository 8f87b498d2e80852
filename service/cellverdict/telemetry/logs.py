"""Logs on standard output: JSON Lines, or readable lines on a terminal."""

import asyncio
import logging
import sys
from collections.abc import MutableMapping
from datetime import UTC, datetime
from typing import Any, Literal

import orjson
import structlog
from structlog.typing import FilteringBoundLogger, Processor

Log = FilteringBoundLogger
LogFormat = Literal["auto", "json", "text"]
LogLevel = Literal["debug", "info", "warning", "error"]


def _json_line(_logger: object, level: str, event: MutableMapping[str, Any]) -> bytes:
    """Time, level and event come first."""
    line = {"timestamp": datetime.now(UTC), "level": level, "event": None, **event}
    return orjson.dumps(line, default=str, option=orjson.OPT_APPEND_NEWLINE | orjson.OPT_UTC_Z)


class _Lines:
    """Writes the lines of one turn of the event loop together, at its end."""

    def __init__(self) -> None:
        self._lines: list[bytes] = []

    def msg(self, line: bytes) -> None:
        self._lines.append(line)
        if len(self._lines) == 1:
            try:
                asyncio.get_running_loop().call_soon(self._write)
            except RuntimeError:  # no loop runs
                self._write()

    debug = info = warning = error = msg

    def _write(self) -> None:
        lines, self._lines = self._lines, []
        sys.stdout.buffer.write(b"".join(lines))
        sys.stdout.buffer.flush()


class _LibraryLines(logging.Handler):
    """Passes on what libraries log."""

    def __init__(self, log: Log) -> None:
        super().__init__()
        self._log = log

    def emit(self, record: logging.LogRecord) -> None:
        self._log.debug("library", logger=record.name, severity=record.levelname, message=record.getMessage())


def open_log(form: LogFormat = "auto", level: LogLevel = "info") -> Log:
    """The service's log. Libraries are heard at `debug` only: they report each retry, and the service says it once."""
    processors: list[Processor]
    output: object
    if form == "text" or (form == "auto" and sys.stdout.isatty()):
        renderer = structlog.dev.ConsoleRenderer(
            colors=sys.stdout.isatty(), sort_keys=False, exception_formatter=structlog.dev.plain_traceback
        )
        clock = structlog.processors.TimeStamper("%H:%M:%S", utc=False)
        processors = [structlog.processors.add_log_level, clock, renderer]
        output = structlog.WriteLogger(sys.stdout)
    else:
        processors = [structlog.processors.format_exc_info, _json_line]
        output = _Lines()
    log: Log = structlog.wrap_logger(output, processors, structlog.make_filtering_bound_logger(level)).bind()
    # Never below INFO: at DEBUG aiokafka prints whole requests, those that carry a password included.
    logging.basicConfig(
        level=logging.INFO if level == "debug" else logging.CRITICAL, handlers=[_LibraryLines(log)], force=True
    )
    return log
