"""`cellverdict serve`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cellverdict.cli.folders import user_cache
from cellverdict.cli.options.general import setting, with_groups
from cellverdict.cli.options.kafka import KafkaOptions, Partitions, Replicas
from cellverdict.cli.options.keys import SigningKeyFile, signer_from
from cellverdict.cli.options.long_running import SECTION, HttpPort, LogFormat, LogLevel, ProbesHost
from cellverdict.workflows.errors import WrongCall

if TYPE_CHECKING:
    from cellverdict.judging.context import Context


@with_groups
def serve(
    kafka: KafkaOptions,
    state_dir: Annotated[
        Path | None,
        setting(
            "STATE_DIR",
            "DIR",
            "The folder of the cache, which may be deleted. Default: the user's cache folder.",
            SECTION,
        ),
    ] = None,
    http_host: ProbesHost = "127.0.0.1",
    http_port: HttpPort = 9464,
    partitions: Partitions = 12,
    replicas: Replicas = None,
    session_seconds: Annotated[
        float,
        setting(
            "SESSION_SECONDS",
            "SECONDS",
            "How long an instance that does not answer keeps its partitions.",
            SECTION,
            min=1,
            max=30,
        ),
    ] = 10,
    log_format: LogFormat = "auto",
    log_level: LogLevel = "info",
    signing_key_file: SigningKeyFile = None,
) -> None:
    """Run the service, which judges each result exactly once.

    It creates the topics that are missing. On SIGTERM or Ctrl+C it finishes its open transactions, and exits with 0.

    Examples:
      cellverdict serve
      cellverdict serve --bootstrap-servers kafka-1:9092,kafka-2:9092
    """
    import asyncio
    import gc
    import sys

    from cellverdict.judging.cache import CacheFolder
    from cellverdict.judging.context import Context
    from cellverdict.telemetry.logs import open_log

    cluster = kafka.cluster()
    caches = CacheFolder((state_dir or user_cache() / "state") / cluster.topic_prefix)
    context = Context(cluster, caches, session_seconds, open_log(log_format, log_level), signer_from(signing_key_file))
    if sys.platform == "win32":
        new_loop = asyncio.new_event_loop
    else:
        from uvloop import new_event_loop as new_loop
    gc.freeze()  # what was imported stays, and need not be searched for garbage again
    with asyncio.Runner(loop_factory=new_loop) as runner:
        raise typer.Exit(runner.run(_until_signalled(context, partitions, replicas, http_host, http_port)))


async def _until_signalled(context: "Context", partitions: int, replicas: int | None, host: str, port: int) -> int:
    import asyncio
    import signal
    from contextlib import AsyncExitStack

    from cellverdict.judging import service
    from cellverdict.telemetry.probes import serving_probes

    stop, loop = asyncio.Event(), asyncio.get_running_loop()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
    context.busy(service.LOOP, "starting")
    async with AsyncExitStack() as stack:
        try:
            port = await stack.enter_async_context(serving_probes(context.status, context.metrics, host, port))
        except OSError as error:
            raise WrongCall(
                f"cannot listen on {host}:{port} ({error.strerror}); set CELLVERDICT_HTTP_PORT to a free port"
            ) from None
        cluster = context.cluster
        context.log.info(
            "starting", kafka=cluster.bootstrap_servers, prefix=cluster.topic_prefix, http=f"{host}:{port}"
        )
        if context.signer:
            context.log.info("signing", key_id=getattr(context.signer, "key_id", None))
        return await service.serve(context, partitions, replicas, stop)
