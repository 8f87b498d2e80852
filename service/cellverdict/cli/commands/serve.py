"""`cellverdict serve`"""

from pathlib import Path
from typing import Annotated

import typer

from cellverdict.cli.folders import user_cache
from cellverdict.cli.options.general import setting, with_groups
from cellverdict.cli.options.kafka import KafkaOptions, Partitions, Replicas
from cellverdict.cli.options.keys import SigningKeyFile, signer_from
from cellverdict.cli.options.long_running import SECTION, HttpPort, LogFormat, LogLevel, ProbesHost
from cellverdict.workflows.errors import WrongCall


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
    from cellverdict.judging.cache import CacheFolder
    from cellverdict.judging.context import Context
    from cellverdict.judging.service import until_signalled
    from cellverdict.telemetry.listening import CannotListen
    from cellverdict.telemetry.logs import open_log

    cluster = kafka.cluster()
    caches = CacheFolder((state_dir or user_cache() / "state") / cluster.topic_prefix)
    context = Context(cluster, caches, session_seconds, open_log(log_format, log_level), signer_from(signing_key_file))
    try:
        raise typer.Exit(until_signalled(context, partitions, replicas, http_host, http_port))
    except CannotListen as error:
        raise WrongCall(f"{error}; set CELLVERDICT_HTTP_PORT to a free port") from None
