"""`cellverdict console`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cellverdict.cli.folders import index_parent
from cellverdict.cli.history import SavedVerdicts, StateDir, index_of_files
from cellverdict.cli.options import KafkaOptions, setting, with_groups
from cellverdict.cli.printing import fail

if TYPE_CHECKING:
    from cellverdict.console.server import Console
    from cellverdict.telemetry.logs import Log

_PANEL = "Console"


@with_groups
def console(
    kafka: KafkaOptions,
    files: SavedVerdicts = None,
    state_dir: StateDir = None,
    http_host: Annotated[
        str, setting("HTTP_HOST", "Beyond loopback it needs --password-file or --behind-proxy.", _PANEL)
    ] = "127.0.0.1",
    http_port: Annotated[int, setting("HTTP_PORT", "0 picks a free one.", _PANEL, min=0, max=65535)] = 9465,
    password_file: Annotated[
        Path | None, setting("PASSWORD_FILE", "Holds the passwords or tokens that let a reader in, one a line.", _PANEL)
    ] = None,
    behind_proxy: Annotated[
        bool, setting("BEHIND_PROXY", "Your word that a proxy lets only the right people through.", _PANEL)
    ] = False,
    allowed_host: Annotated[
        list[str] | None,
        setting("ALLOWED_HOST", "A name by which readers reach it. May be repeated.", _PANEL, metavar="NAME"),
    ] = None,
    log_format: Annotated[
        Literal["auto", "json", "text"],
        setting("LOG_FORMAT", "auto is text on a terminal.", _PANEL, case_sensitive=False),
    ] = "auto",
) -> None:
    """Serve pages that show what needs a person, each family and each test, and a read-only API.

    It only reads, and runs until SIGTERM or Ctrl+C.

    Examples:
      cellverdict console
      cellverdict console --from verdicts.jsonl
      cellverdict console --http-host 0.0.0.0 --password-file readers.txt
    """
    import asyncio

    from cellverdict.console.guard import Guard, Unguarded, passwords_in
    from cellverdict.console.server import Console
    from cellverdict.console.source import SavedFiles, Source, Topics
    from cellverdict.index.feed import Feed
    from cellverdict.telemetry.logs import open_log

    try:
        names = [name for given in allowed_host or () for name in given.split(",") if name]
        guard = Guard(http_host, names, passwords_in(password_file) if password_file else (), behind_proxy)
    except Unguarded as error:
        fail(str(error), 2)
    log = open_log(log_format)
    source: Source
    if files:
        source = SavedFiles(index_of_files(files), [file.name for file in files])
    else:
        cluster = kafka.cluster()
        source = Topics(cluster, Feed(cluster, index_parent(state_dir)), log)
    try:
        asyncio.run(_until_signalled(Console(source, guard, log), http_host, http_port, log))
    finally:
        source.index.close()


async def _until_signalled(console: "Console", host: str, port: int, log: "Log") -> None:
    import asyncio
    import signal
    from contextlib import AsyncExitStack, suppress

    async with AsyncExitStack() as stack:
        try:
            port = await stack.enter_async_context(console.listening(host, port))
        except OSError as error:
            fail(f"cannot listen on {host}:{port} ({error.strerror}); name another with --http-host or --http-port", 2)
        running, loop = asyncio.create_task(console.source.keep_up()), asyncio.get_running_loop()
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(running.cancel))
        http = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        log.info("starting", address=f"http://{http}/", reads=console.source.name, http=http)
        with suppress(asyncio.CancelledError):
            await running
