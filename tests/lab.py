"""A laboratory around the service: its own topics, real `cellverdict` processes, and another Kafka client."""

import json
import os
import random
import re
import subprocess
import sys
import threading
import time
import urllib.error
import urllib.request
import uuid
from contextlib import closing
from pathlib import Path

import psutil
from confluent_kafka import Consumer, KafkaError, KafkaException, Producer, TopicPartition
from confluent_kafka.admin import AdminClient, AlterConfigOpType, ConfigEntry, ConfigResource
from prometheus_client.parser import text_string_to_metric_families

from tests import forked
from tests.made_up import ROOT, encoded

CELLVERDICT = [sys.executable, "-m", "cellverdict"]
PATIENCE = int(os.environ.get("PATIENCE", "300"))
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))
THRIFTY_JAVA = (
    "-XX:TieredStopAtLevel=1",
    "-XX:+UseSerialGC",
    "-XX:+UnlockDiagnosticVMOptions",
    "-XX:-BytecodeVerificationRemote",
    *(["-XX:+UseTransparentHugePages"] if sys.platform == "linux" else []),
)
"""Kafka then needs less CPU time, since it starts with less work, and a test ends before Java's better compiler
would pay. Not for benchmarks."""


def until(condition, what, seconds=PATIENCE, pause=0.1, longest_pause=0):
    """Waits for a true value and returns it. The limit only ends a hang.

    With `longest_pause`, a condition that is costly to ask is asked less often as the wait goes on.
    """
    began = time.monotonic()
    while not (value := condition()):
        waited = time.monotonic() - began
        assert waited < seconds, f"gave up waiting for {what() if callable(what) else what}"
        time.sleep(max(pause, min(waited / 10, longest_pause)))
    return value


def peak_megabytes(process):
    """Linux keeps the peak; elsewhere this is the present size."""
    status = Path(f"/proc/{process.pid}/status")
    if not status.exists():
        return psutil.Process(process.pid).memory_info().rss / 1e6
    return int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) * 1024 / 1e6


def topic_of(message):
    kind = message["type"] if isinstance(message, dict) else ""
    return "factors" if "factor" in kind else "vehicles" if kind == "vehicle" else "results"


class Service:
    """One `cellverdict serve`, and what it has logged."""

    def __init__(self, command, environment, keep_outputs=True, may_fork=True):
        """A test that needs a new interpreter forbids the fork: see `forked.py`."""
        if may_fork and Lab.forks_commands and command[: len(CELLVERDICT)] == CELLVERDICT:
            self.process = forked.Popen(command[len(CELLVERDICT) :], environment, ROOT)
        else:
            self.process = subprocess.Popen(
                command, env=environment, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
            )
        self.lines, self._events = [], {}
        self._reader = threading.Thread(target=self._read, args=[keep_outputs], daemon=True)
        self._reader.start()

    def _read(self, keep_outputs):
        with self.process.stdout as lines:
            for line in lines:
                if keep_outputs or b'"outcome"' not in line:
                    self.lines.append(line.decode())

    def events(self, name):
        """Tests ask again and again, so only the new lines are read."""
        read, known = self._events.get(name, (0, []))
        new = self.lines[read:]
        lines = [line for line in new if line.startswith("{") and line.endswith("}\n") and f'"{name}"' in line]
        found = known + [event for event in map(json.loads, lines) if event["event"] == name]
        self._events[name] = read + len(new), found
        return list(found)

    def tail(self):
        return "".join([line for line in self.lines if '"outcome"' not in line][-15:])

    def wait_for(self, name, text=""):
        def logged():
            alive = self._reader.is_alive()
            found = [event for event in self.events(name) if text in json.dumps(event)]
            assert found or alive, f"it exited without logging {name} {text}:\n{self.tail()}"
            return found

        return until(logged, lambda: f"{name} {text}:\n{self.tail()}")

    def get(self, path):
        address = self.wait_for("starting")[0]["http"]
        try:
            with _DIRECT.open(f"http://{address}{path}", timeout=30) as answer:
                return answer.status, answer.read().decode()
        except urllib.error.HTTPError as error:
            with error:
                return error.code, error.read().decode()

    def is_ready(self):
        return self.get("/readyz")[0] == 200

    def ready(self):
        until(self.is_ready, lambda: f"readiness: {self.get('/readyz')}\n{self.tail()}")
        return self

    def metric(self, name, **labels):
        """The sum over all series that have these labels."""
        text = "".join(line for line in self.get("/metrics")[1].splitlines(keepends=True) if name in line)
        samples = (s for family in text_string_to_metric_families(text) for s in family.samples)
        return sum(s.value for s in samples if s.name == f"cellverdict_{name}" and labels.items() <= s.labels.items())

    def wait(self, seconds=PATIENCE):
        try:
            status = self.process.wait(seconds)
        except subprocess.TimeoutExpired as error:
            error.add_note(self.tail())
            raise
        self._reader.join()
        return status

    def stop(self, seconds=PATIENCE):
        self.process.terminate()
        return self.wait(seconds)

    def kill(self):
        self.process.kill()
        self.wait()


class Lab:
    forks_commands = False
    """Whether commands are forked, which saves their imports. The tests do; a benchmark has to pay them."""

    def __init__(self, address, folder, partitions=3, prefix=None, client=None, **settings):
        self.address, self.partitions = address, partitions
        self.prefix = prefix or f"lab{uuid.uuid4().hex[:8]}"
        self.cache = folder / f"cache-{uuid.uuid4().hex[:8]}"
        self.client = {"bootstrap.servers": address, "log_level": 0, "reconnect.backoff.max.ms": 500, **(client or {})}
        self.settings = {
            "bootstrap_servers": address,
            "topic_prefix": self.prefix,
            "state_dir": self.cache,
            "outbox_dir": self.cache.with_name(self.cache.name.replace("cache", "outbox")),
            "http_port": 0,
            "partitions": partitions,
            "session_seconds": 3,
            **settings,
        }
        self.services = []
        self.admin = AdminClient(self.client)
        reliable = {"enable.idempotence": True, "message.timeout.ms": 0, "message.max.bytes": 2_000_000}
        self.producer = Producer(self.client | reliable | {"compression.type": "lz4"})
        self._keys = random.Random(0)
        self._undelivered = []
        self._inputs = {"results", "factors"}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for service in self.services:
            service.kill()
        self.producer.purge()
        self.admin = self.producer = None

    def topic(self, name):
        return f"{self.prefix}.{name}"

    def environment(self, **settings):
        chosen = self.settings | settings
        return os.environ | {
            f"CELLVERDICT_{name.upper()}": str(value) for name, value in chosen.items() if value is not None
        }

    def run(self, *arguments, status=0, **settings):
        arguments, environment = list(map(str, arguments)), self.environment(**settings)
        if self.forks_commands:
            done = forked.run(arguments, environment, PATIENCE)
        else:
            command = [*CELLVERDICT, *arguments]
            done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=PATIENCE)
        assert done.returncode == status, done.stdout + done.stderr
        return done

    def create_topics(self):
        self.run("topics", "create")
        return self

    def serve(self, command=CELLVERDICT, keep_outputs=True, may_fork=True, **settings):
        self.services.append(Service([*command, "serve"], self.environment(**settings), keep_outputs, may_fork))
        return self.services[-1]

    def send(self, *messages, topic=None, key=None, headers=None, flush=True):
        """Under a random key, unless one is given. Bytes and None are sent as they stand."""
        for message in messages:
            name = topic or topic_of(message)
            self._inputs |= {name} & {"vehicles"}
            value = None if message is None else encoded(message)
            while len(self.producer) > 20_000:
                self.producer.poll(0.05)
            self.producer.produce(
                self.topic(name), value, key or self._keys.randbytes(6), headers=headers, on_delivery=self._sent
            )
        if flush:
            self.flush()

    def _sent(self, error, _):
        if error:
            self._undelivered.append(error)

    def flush(self):
        assert self.producer.flush(PATIENCE) == 0
        assert not self._undelivered

    def consumer(self, group="reader", **options):
        base = {"group.id": self.topic(group), "enable.auto.commit": False, "isolation.level": "read_committed"}
        return closing(Consumer(self.client | base | {"fetch.wait.max.ms": 50, "fetch.queue.backoff.ms": 5} | options))

    def places(self, consumer, name):
        topic = self.topic(name)
        return [
            TopicPartition(topic, number, 0)
            for number in consumer.list_topics(topic, PATIENCE).topics[topic].partitions
        ]

    def read(self, name, **options):
        """Yields every committed record of a topic."""
        with self.consumer(**{"enable.partition.eof": True, "auto.offset.reset": "earliest", **options}) as consumer:
            consumer.assign(places := self.places(consumer, name))
            unfinished, limit = {place.partition for place in places}, time.monotonic() + 5 * PATIENCE
            while unfinished:
                assert time.monotonic() < limit, f"no record came from the partitions {unfinished} of {name}"
                for record in consumer.consume(500, 0.02):
                    if not record.error():
                        yield record
                        limit = time.monotonic() + 5 * PATIENCE
                    elif record.error().code() == KafkaError._PARTITION_EOF:
                        unfinished.discard(record.partition())

    def outputs(self, name="verdicts"):
        return [json.loads(record.value()) for record in self.read(name)]

    def lag(self, group, *names):
        """As a lag tool would see it."""
        with self.consumer(group) as consumer:
            places = consumer.committed([place for name in names for place in self.places(consumer, name)], 10)
            return sum(consumer.get_watermark_offsets(place, 10)[1] - max(place.offset, 0) for place in places)

    def is_issuing(self):
        """Whether cars are being issued again, which goes on after the lag is 0."""
        with self.consumer("judge") as consumer:
            places = consumer.committed(self.places(consumer, "journal"), 10)
        try:
            return any(place.metadata for place in places)
        except UnicodeDecodeError:  # there is a note, and confluent-kafka has read past its end
            return True

    def settled(self, seconds=PATIENCE):
        """Waits until all that was sent has been judged."""

        def done():
            assert any(service.process.poll() is None for service in self.services), self.services[-1].tail()
            try:
                return not (self.lag("intake", *self._inputs) or self.lag("judge", "journal") or self.is_issuing())
            except KafkaException:
                return False

        def what():
            return "the lag to be 0:\n" + "\n".join(service.tail() for service in self.services[-3:])

        self.flush()
        until(done, what, seconds, pause=0.25, longest_pause=2)
        return self

    def configure(self, name, settings):
        entries = [ConfigEntry(k, str(v), incremental_operation=AlterConfigOpType.SET) for k, v in settings.items()]
        resource = ConfigResource("topic", self.topic(name), incremental_configs=entries)
        self.admin.incremental_alter_configs([resource])[resource].result(PATIENCE)
        until(
            lambda: {k: str(v) for k, v in settings.items()}.items() <= self.configuration(name).items(), "the setting"
        )

    def configuration(self, name):
        resource = ConfigResource("topic", self.topic(name))
        return {
            k: entry.value for k, entry in self.admin.describe_configs([resource])[resource].result(PATIENCE).items()
        }
