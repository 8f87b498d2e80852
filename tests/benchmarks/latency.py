"""A quiet service: the time from publish to committed verdict at 100 results a second, and the cost of idling."""

import json
import random
import statistics
import time
from collections import Counter
from zlib import crc32

from confluent_kafka import Producer

from tests.benchmarks.workload import Reference, factor_sets, results
from tests.lab import PATIENCE

PER_SECOND = 100
WARM_UP = 5 * PER_SECOND


class Latency:
    def __init__(self, new_track, seconds):
        self._new_track, self._seconds = new_track, seconds
        self._factors, self._load = factor_sets(), results(range(WARM_UP + seconds * PER_SECOND))
        self._verdicts = Reference().of(self._factors + self._load)

    def measures(self):
        return {"latency": self._service, "echo": self._echo}

    def _service(self):
        with self._new_track() as track:
            track.start_service()
            track.send_factors(self._factors)
            figures = self._paced(track, "service", self._verdicts)
            time.sleep(2)
            before = track.cpu_seconds()
            time.sleep(self._seconds)
            return figures | {"idle": (track.cpu_seconds() - before) / self._seconds * 100}

    def _echo(self):
        with self._new_track() as track:
            track.start(["tests.benchmarks.echo"])
            return self._paced(track, "echo", Counter(map(crc32, self._load)))

    def _paced(self, track, name, expected):
        """A result's time counts from when it was due, so a late sender hides nothing."""
        producer, keys = Producer(track.lab.client | {"linger.ms": 0, "socket.nagle.disable": True}), random.Random(0)
        read, sent, began = [], 0, time.perf_counter()
        while len(read) < len(self._load):
            wait = began + sent / PER_SECOND - time.perf_counter()
            assert wait > -PATIENCE, "verdicts are missing"
            if wait <= 0 and sent < len(self._load):
                producer.produce(track.lab.topic("results"), self._load[sent], keys.randbytes(6))
                sent += 1
            elif record := track.reader.poll(max(wait, 0.001)):
                read.append((time.perf_counter(), record.value()))
        assert Counter(crc32(value) for _, value in read) == expected, "the output is wrong"
        numbered = ((int(json.loads(value)["test_id"][1:]), at) for at, value in read)
        times = [(at - began - number / PER_SECOND) * 1000 for number, at in numbered if number >= WARM_UP]
        return {f"{name}_p50": statistics.median(times), f"{name}_p99": statistics.quantiles(times, n=100)[98]}
