"""`cellverdict broker`"""

import signal
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated

import typer

from cellverdict.cli.folders import user_cache
from cellverdict.cli.options.general import with_groups
from cellverdict.cli.printing import Terminal, tell, warn
from cellverdict.workflows.errors import Failed
from cellverdict.workflows.observer import Advance


def kafka_jars() -> list[Path]:
    """Downloads them on first use, showing how far it is. Raises BrokerUnavailable."""
    from cellverdict.broker.jars import KAFKA_VERSION, fetch_jars

    terminal = Terminal()
    with ExitStack() as stack:
        bar: Advance | None = None

        def advance(done: int, total: int) -> None:
            nonlocal bar
            if bar is None:
                tell(f"Downloading Apache Kafka {KAFKA_VERSION} (about 40 MB, once) to {user_cache()}")
                bar = stack.enter_context(terminal.progress("Downloading"))
            bar(done, total)
            if done and not terminal.shows_bars and (done % 10 == 0 or done == total):
                tell(f"  {done} of {total} jars")

        return fetch_jars(user_cache(), advance)


@with_groups
def broker(
    port: Annotated[int, typer.Option(min=1, max=65535, metavar="PORT", help="The port on 127.0.0.1.")] = 9092,
    data_dir: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep the topics in this folder. Without it, they are deleted at the end."),
    ] = None,
) -> None:
    """Run Apache Kafka on this computer, for trials and tests.

    It is one broker on 127.0.0.1, and needs no Docker. It stays in the foreground until Ctrl+C.

    Examples:
      cellverdict broker
      cellverdict broker --port 19092 --data-dir ./kafka
    """
    from cellverdict.broker.jars import KAFKA_VERSION, BrokerUnavailable
    from cellverdict.broker.process import LocalBroker

    if data_dir is None:
        warn("all topics and verdicts will be deleted when this broker stops; --data-dir keeps them")
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt), ExitStack() as stack:
            folder = data_dir or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="cellverdict-kafka-")))
            kafka = stack.enter_context(LocalBroker(kafka_jars(), folder, port))
            print(
                f"Apache Kafka {KAFKA_VERSION} is ready on {kafka.address}. Its log is {kafka.log}. Ctrl+C stops it.",
                flush=True,
            )
            while kafka.pid is not None:
                time.sleep(0.5)
            raise BrokerUnavailable(f"Kafka stopped by itself: {kafka.last_error()}")
    except BrokerUnavailable as error:
        raise Failed(str(error)) from None
