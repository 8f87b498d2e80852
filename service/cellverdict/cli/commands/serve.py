"""`cellverdict serve`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from cellverdict.cli.folders import user_cache
from cellverdict.cli.keys import SigningKeyFile, signer_from
from cellverdict.cli.options import KafkaOptions, Partitions, Replicas, setting, with_groups
from cellverdict.cli.printing import fail

if TYPE_CHECKING:
    from cellverdict.judging.context import Context

_PANEL = "Service"


@with_groups
def serve(
    kafka: KafkaOptions,
    state_dir: Annotated[
        Path | None, setting("STATE_DIR", "A disposable cache; by default in the user's cache folder.", _PANEL)
    ] = None,
    http_host: Annotated[
        str, setting("HTTP_HOST", "The address of /metrics, /healthz and /readyz.", _PANEL)
    ] = "127.0.0.1",
    http_port: Annotated[int, setting("HTTP_PORT", "Their port; 0 picks a free one.", _PANEL, min=0, max=65535)] = 9464,
    partitions: Partitions = 12,
    replicas: Replicas = None,
    session_seconds: Annotated[
        float, setting("SESSION_SECONDS", "How long a silent instance keeps its partitions.", _PANEL, min=1, max=30)
    ] = 10,
    log_format: Annotated[
        Literal["auto", "json", "text"],
        setting("LOG_FORMAT", "auto is text on a terminal.", _PANEL, case_sensitive=False),
    ] = "auto",
    log_level: Annotated[
        Literal["debug", "info", "warning", "error"],
        setting("LOG_LEVEL", "debug adds the Kafka client's lines.", _PANEL, case_sensitive=False),
    ] = "info",
    signing_key_file: SigningKeyFile = None,
) -> None:
    """Run the service: results and factors in, verdicts out, exactly once.

    Creates missing topics. SIGTERM or Ctrl+C finishes the open transactions and exits with 0.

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
    gc.set_threshold(20_000)  # judging makes many objects and no cycles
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
            fail(f"cannot listen on {host}:{port} ({error.strerror}); set CELLVERDICT_HTTP_PORT to a free port", 2)
        cluster = context.cluster
        context.log.info(
            "starting", kafka=cluster.bootstrap_servers, prefix=cluster.topic_prefix, http=f"{host}:{port}"
        )
        if context.signer:
            context.log.info("signing", key_id=getattr(context.signer, "key_id", None))
        return await service.serve(context, partitions, replicas, stop)
