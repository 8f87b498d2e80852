"""`make console`: a made-up laboratory on a real Kafka and the real service, with the console on it until Ctrl-C."""

import asyncio
import secrets
import socket
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import aclosing, contextmanager, suppress
from datetime import date
from pathlib import Path

import orjson
from console_cars import factory_messages
from console_data import MadeUpLab
from demo import console, local_kafka, own_settings, serving

from cellverdict.kafka.admin.topics import ensure_topics
from cellverdict.kafka.client.publishing import Outgoing, publish
from cellverdict.kafka.client.reading import follow
from cellverdict.kafka.settings import Cluster
from cellverdict.ledger.judge import judge_all
from cellverdict.ledger.records import Output, Record
from cellverdict.ledger.stores.store import MemoryLedger

_USUAL_PORT = 9465
_PATIENCE_SECONDS = 120
_SECONDS_A_TEST = 30


def _port() -> int:
    """The usual one, or 0 for any if that is taken."""
    with suppress(OSError), socket.create_server(("127.0.0.1", _USUAL_PORT)):
        return _USUAL_PORT
    return 0


@contextmanager
def _console(*flags: str) -> Iterator["subprocess.Popen[bytes]"]:
    command = [sys.executable, "-m", "cellverdict", "console", f"--http-port={_port()}", "--log-format=json", *flags]
    with subprocess.Popen(command, env=own_settings(), stdout=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            process.terminate()
            process.communicate()


def _announce(process: "subprocess.Popen[bytes]", more: str) -> None:
    assert process.stdout
    if not (first_line := process.stdout.readline()):
        sys.exit("error: the console did not start")
    console.print(f"\nThe console is at [bold]{orjson.loads(first_line)['address']}[/]\n{more} Ctrl-C ends it all.")


def _judged(messages: Sequence[Outgoing], ledger: MemoryLedger) -> list[Output]:
    records = (Record(sent.payload, {"file": "made-up", "line": line}) for line, sent in enumerate(messages, 1))
    return list(judge_all(records, ledger))


async def _through_kafka(lab: MadeUpLab, cluster: Cluster, folder: Path) -> None:
    async def send(messages: Sequence[Outgoing]) -> None:
        await publish(cluster, messages, lambda *_: None)

    await ensure_topics(cluster, partitions=3)
    factors, results, afterthoughts = lab.factors(), lab.results(), lab.afterthoughts()
    results += factory_messages(date.today())
    await send([*factors, *results])  # a service that starts takes waiting factors first
    flags = f"--bootstrap-servers={cluster.bootstrap_servers}", f"--state-dir={folder / 'index'}"
    password, reviewers = secrets.token_urlsafe(9), folder / "reviewers.txt"
    reviewers.write_text(f"demo: {password}\n")
    with serving(cluster, folder), _console(*flags, f"--reviewers-file={reviewers}") as process:
        console.print(f"Judging {len(results)} made-up tests and cars, then correcting a Ki")
        # A correction overturns only what has been judged before it.
        awaited = sum(output.type != "vehicle_values" for output in _judged([*factors, *results], MemoryLedger()))
        async with aclosing(follow(cluster, ["verdicts"], True, lambda _: None)) as batches:
            async with asyncio.timeout(_PATIENCE_SECONDS):
                while awaited > 0:
                    awaited -= len(await anext(batches))
        await send(afterthoughts)
        login = f"To release or acknowledge, give the name [bold]demo[/] and the password [bold]{password}[/]"
        _announce(process, f"{login}\nA made-up cell sends another result every {_SECONDS_A_TEST} s.")
        while process.poll() is None:
            await asyncio.sleep(_SECONDS_A_TEST)
            await send([lab.next_result()])


def _without_kafka(lab: MadeUpLab, folder: Path) -> None:
    outputs = _judged(
        [*lab.factors(), *lab.results(), *factory_messages(date.today()), *lab.afterthoughts()], MemoryLedger()
    )
    saved = folder / "made-up-verdicts.jsonl"
    saved.write_bytes(b"".join(output.payload + b"\n" for output in outputs))
    with _console(f"--from={saved}") as process:
        _announce(process, "It shows saved verdicts, WITHOUT Kafka.")
        process.wait()


def main() -> None:
    lab = MadeUpLab(date.today())
    with suppress(KeyboardInterrupt), local_kafka() as (cluster, folder):
        if cluster is None:
            _without_kafka(lab, folder)
        else:
            asyncio.run(_through_kafka(lab, cluster, folder))
        sys.exit("error: the console has stopped")
    console.print("\nAll has stopped. For your own results: . .venv/bin/activate && cellverdict console --help")


if __name__ == "__main__":
    main()
