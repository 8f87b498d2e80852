"""Options of the commands that run until they are stopped: `serve`, `collect` and `console`."""

from typing import Annotated, Literal

from cellverdict.cli.options.general import setting

SECTION = "Running"

ProbesHost = Annotated[str, setting("HTTP_HOST", "HOST", "The address of metrics and probes.", SECTION)]
HttpPort = Annotated[int, setting("HTTP_PORT", "PORT", "The HTTP port. 0 picks a free one.", SECTION, min=0, max=65535)]
LogFormat = Annotated[
    Literal["auto", "json", "text"],
    setting(
        "LOG_FORMAT",
        "NAME",
        "json, text, or auto: text on a terminal, and json elsewhere.",
        SECTION,
        case_sensitive=False,
    ),
]
LogLevel = Annotated[
    Literal["debug", "info", "warning", "error"],
    setting(
        "LOG_LEVEL",
        "NAME",
        "error, warning, info, or debug, which adds the Kafka client's log.",
        SECTION,
        case_sensitive=False,
    ),
]
