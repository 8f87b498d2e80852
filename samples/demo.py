"""`make run`: sends the samples through a real Kafka and the real service, and shows what comes back."""

import asyncio
import logging
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, aclosing, contextmanager
from functools import cache
from os import environ
from pathlib import Path
from typing import NamedTuple

import orjson
from made_up_logs import write_all
from rich.panel import Panel

from cellverdict.broker.jars import KAFKA_VERSION, BrokerUnavailable
from cellverdict.broker.process import LocalBroker, free_port
from cellverdict.cli.commands.broker import kafka_jars
from cellverdict.cli.options.sheets import SheetOptions
from cellverdict.cli.printing import stdout
from cellverdict.kafka.admin.topics import ensure_topics
from cellverdict.kafka.client.publishing import Outgoing, publish
from cellverdict.kafka.client.reading import follow
from cellverdict.kafka.settings import Cluster
from cellverdict.ledger.judge import judge_all
from cellverdict.ledger.records import Record
from cellverdict.ledger.stores.store import MemoryLedger
from cellverdict.messages.kinds import INPUTS, OUTPUT_TOPICS
from cellverdict.messages.output_reading import own_output
from cellverdict.messages.outputs import AnyOutput
from cellverdict.report.model.summaries import approved_values, own_co2
from cellverdict.report.terminal.overview import one_line
from cellverdict.report.terminal.tables import table_of
from cellverdict.sheets.files import read_file
from cellverdict.workflows.factors.approve import Request, approve_family
from cellverdict.workflows.reading.verdicts import VerdictFiles

SAMPLES = Path(__file__).parent


class Act(NamedTuple):
    story: str
    file: str
    profile: str | None = None
    """For a cell's own file, which goes through a folder and `collect`."""
    is_generated: bool = False
    """Logs are too large to keep, so `made_up_logs.py` writes them, and the files that go with them."""

    @property
    def records(self) -> list[Record]:
        if self.is_generated:
            return generated(self.file)
        if self == APPROVAL:
            return [Record(approved_set(), {"file": "approve", "line": 1})]
        data = (SAMPLES / self.file).read_bytes()
        if self.file.endswith(".csv"):
            options = SheetOptions(profile=SAMPLES / self.profile if self.profile else None)
            return read_file(self.file, data, options.choices()).records
        return [
            Record(line, {"file": f"samples/{self.file}", "line": n}) for n, line in enumerate(data.splitlines(), 1)
        ]


FACTORS = (
    Act("An engineer publishes three families' factors", "factors.jsonl"),
    Act("Two more follow, for tests that come with logs", "factors.jsonl", is_generated=True),
)
H_AND_L = Act("Vehicles H and L of a new family are tested", "cars/approval.jsonl")
APPROVAL = Act("`cellverdict approve` adds their road loads, and the new set is published", "cars/road-loads.csv")
ACTS = (
    Act("Test cells publish results", "results.jsonl"),
    Act("The missing factors arrive", "late-factors.jsonl"),
    Act("A Ki is corrected", "correction.jsonl"),
    Act("A cell misspells a field", "misspelt.jsonl"),
    Act("A particle counter gives no data in one phase", "no-data.jsonl"),
    Act("A cell drops its own form into a watched folder", "cell-form.csv", "cell-form.toml"),
    Act("A plug-in hybrid is tested", "plug-in.jsonl"),
    H_AND_L,
    Act("The factory builds cars before the approval is published", "cars/cars.csv"),
    APPROVAL,
    Act("One of the cars is tested for CoP", "cars/cop.jsonl"),
    Act("An engine's WHTC is summed from its bench's two logs", "engine.csv", is_generated=True),
    Act("A car is judged with its dynamometer's log", "car.json", is_generated=True),
)
_ELECTRIC = {"co2_weighted": "weighted CO2", "eaer": "electric range", "ec": "electric consumption"}
_PATIENCE_SECONDS = 120
console = stdout()


@cache
def generated(file: str) -> list[Record]:
    with tempfile.TemporaryDirectory() as name:
        write_all(folder := Path(name))
        options = SheetOptions(profile=folder / "bench-7.toml" if file == "engine.csv" else None)
        return list(options.reader(bars=False).records([folder / file]))


def approved_set() -> bytes:
    """What `cellverdict approve` writes from the verdicts of H and L."""
    with tempfile.TemporaryDirectory() as folder:
        verdicts = Path(folder, "verdicts.jsonl")
        verdicts.write_bytes(b"\n".join(output.payload for output in judge_all(H_AND_L.records, MemoryLedger())))
        request = Request("IP-S14", "TA-H", "TA-L", SAMPLES / APPROVAL.file, save_as=Path(folder, "next.json"))
        reader = SheetOptions().reader(bars=False)
        return approve_family(request, VerdictFiles([verdicts], reader.observer), reader).encoded()


def without_kafka() -> Iterator[tuple[Act, list[AnyOutput]]]:
    ledger = MemoryLedger()
    for act in (*FACTORS, *ACTS):
        yield act, [own_output(output.payload) for output in judge_all(act.records, ledger)]


def show(act: Act, outputs: list[AnyOutput]) -> None:
    console.print(f"\n[bold]{act.story}[/] (samples/{'made_up_logs.py' if act.is_generated else act.file})")
    if not outputs:
        console.print("  They are stored until a test needs them.")
    # Families travel in different partitions, so only the order within one is fixed.
    for output in sorted(outputs, key=lambda output: output["family_id"] or ""):
        console.print("  ", one_line(output), sep="", soft_wrap=True)
    for output in outputs:
        if output["type"] == "verdict" and (said := own_co2(output)):
            console.print(f"  {said}", soft_wrap=True)
        if output["type"] == "series_verdict" and output["phases"] and act != APPROVAL:
            title = f"{output['family_id']} series {output['series_id']}: approved values"
            console.print("", table_of(approved_values(output), title))
        if output["type"] != "dead_letter" and (electric := output.get("electric")):
            figures = (
                f"{title} {electric[name]['value']} {electric[name]['unit']}" for name, title in _ELECTRIC.items()
            )
            console.print(f"  Utility factor {electric['utility_factor']['value']}", *figures, sep=", ", soft_wrap=True)


def own_settings() -> dict[str, str]:
    """The environment without the user's settings, which are for another cluster."""
    return {name: value for name, value in environ.items() if not name.startswith("CELLVERDICT_")}


@contextmanager
def serving(cluster: Cluster, folder: Path) -> Iterator[None]:
    flags = [f"--bootstrap-servers={cluster.bootstrap_servers}", f"--state-dir={folder / 'cache'}", "--http-port=0"]
    command = [sys.executable, "-m", "cellverdict", "serve", "--log-level=error", *flags]
    with subprocess.Popen(command, env=own_settings(), stdout=subprocess.PIPE, text=True) as service:
        try:
            yield
        except TimeoutError:
            service.terminate()
            sys.exit(f"error: no verdict came in {_PATIENCE_SECONDS} s. The service said:\n{service.communicate()[0]}")
        finally:
            service.terminate()
            service.communicate()


def collect(act: Act, cluster: Cluster, folder: Path) -> None:
    (inbox := folder / "cell-4").mkdir()
    shutil.copy(SAMPLES / act.file, inbox)
    flags = [f"--bootstrap-servers={cluster.bootstrap_servers}", f"--state-dir={folder / 'cache'}", "--log-level=error"]
    command = [sys.executable, "-m", "cellverdict", "collect", str(inbox), f"--profile={SAMPLES / str(act.profile)}"]
    subprocess.run([*command, "--once", "--still-seconds=0.5", *flags], env=own_settings(), check=True)


async def through_kafka(cluster: Cluster, folder: Path) -> None:
    async def send(act: Act) -> None:
        if act.profile:
            await asyncio.to_thread(collect, act, cluster, folder)
            return
        payloads = [record.payload for record in act.records]
        messages = [Outgoing(INPUTS[orjson.loads(payload)["type"]].topic, "demo", payload) for payload in payloads]
        await publish(cluster, messages, lambda *_: None)

    await ensure_topics(cluster, partitions=3)
    for act in FACTORS:  # a service that starts takes waiting factors first
        await send(act)
    with serving(cluster, folder):
        async with aclosing(follow(cluster, OUTPUT_TOPICS, True, lambda _: None)) as batches:
            for act, expected in without_kafka():  # only to know how many outputs to wait for
                if act not in FACTORS:
                    await send(act)
                outputs: list[AnyOutput] = []
                async with asyncio.timeout(_PATIENCE_SECONDS):
                    while len(outputs) < len(expected):
                        outputs += [own_output(record.value) for record in await anext(batches)]
                show(act, outputs)


@contextmanager
def local_kafka() -> Iterator[tuple[Cluster | None, Path]]:
    """A broker and a folder that are thrown away afterwards. Says so, and gives None, if Kafka cannot run here."""
    logging.disable()  # aiokafka reports every retry
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="cellverdict-demo-")))
        cluster = None
        try:
            jars = kafka_jars()
            console.print(f"Starting Apache Kafka {KAFKA_VERSION} and the service")
            kafka = stack.enter_context(LocalBroker(jars, folder / "kafka", free_port()))
            stack.callback(kafka.kill)  # its data is thrown away
            cluster = Cluster(kafka.address)
        except BrokerUnavailable as error:
            warning = f"{error}\nThe samples are judged by the same code, but no broker and no service run."
            console.print(Panel(warning, title="KAFKA IS NOT AVAILABLE", style="bold red"), markup=False)
        yield cluster, folder


def main() -> None:
    with local_kafka() as (cluster, folder):
        if cluster is None:
            for act, outputs in without_kafka():
                show(act, outputs)
            ending = "[bold red]This ran WITHOUT Kafka.[/]"
        else:
            asyncio.run(through_kafka(cluster, folder))
            ending = "Kafka and the service have stopped."
    console.print(f"\n{ending} For the commands: . .venv/bin/activate && cellverdict --help")
    console.print("To see a whole made-up lab in your browser: make console")


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
