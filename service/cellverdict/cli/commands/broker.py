"""`cellverdict broker`"""

import signal
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated

import typer

from cellverdict.cli.folders import user_cache
from cellverdict.cli.printing import fail, progress, tell


def kafka_jars() -> list[Path]:
    """Downloads them on first use, showing how far it is. Raises BrokerUnavailable."""
    from cellverdict.broker.jars import KAFKA_VERSION, fetch_jars

    with progress() as bars:
        bar = bars.add_task("Downloading", visible=False)

        def advance(done: int, of: int) -> None:
            bars.update(bar, completed=done, total=of, visible=True)
            if not done:
                tell(f"Downloading Apache Kafka {KAFKA_VERSION} (about 40 MB, once) to {user_cache()}")
            elif bars.disable and (done % 10 == 0 or done == of):
                tell(f"  {done} of {of} jars")

        return fetch_jars(user_cache(), advance)


def broker(
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on 127.0.0.1.")] = 9092,
    data_dir: Annotated[
        Path | None, typer.Option(help="Keeps the topics between runs. Without it they are deleted.")
    ] = None,
) -> None:
    """Run a single-node Apache Kafka on 127.0.0.1, for trials and tests.

    It needs no Docker, stays in the foreground, and stops on Ctrl+C.

    Examples:
      cellverdict broker
      cellverdict broker --port 19092 --data-dir ./kafka
    """
    from cellverdict.broker.jars import KAFKA_VERSION, BrokerUnavailable
    from cellverdict.broker.process import LocalBroker

    if data_dir is None:
        tell("warning: all topics and verdicts will be deleted when this broker stops; --data-dir keeps them", "yellow")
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
        fail(str(error))
