"""The long fault run: `make soak`. Instances and brokers are killed and cut off while records flow.

Several labs, each with its own topics and two instances, share three brokers and meet their faults at the same time:
most of a fault is waiting for a session to time out. A broker's fault strikes them all, in the middle of their own.
Each lab is also backed up once while its faults go on. At the end, each backup is restored and audited too.
"""

import argparse
import multiprocessing
import random
import re
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, as_completed
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from cellverdict.broker.process import LocalBroker, free_port
from cellverdict.cli.commands.broker import kafka_jars
from tests.faults.audit import audit_outputs
from tests.faults.backups import compare_restored
from tests.faults.damage import DAMAGES
from tests.faults.trio import CUTS, NODES, Trio
from tests.faults.workload import Workload
from tests.lab import Lab, until

PARTITIONS = 4
SESSION_SECONDS = 3
FAULTS_TO_A_BROKERS = 25
AUDITS_AT_ONCE = 3


def foreign_caches(jars, folder, prefixes):
    with LocalBroker(jars, folder / "other", free_port()) as broker, ExitStack() as stack:
        labs = [stack.enter_context(Lab(broker.address, folder, PARTITIONS, prefix)) for prefix in prefixes]
        for lab in labs:
            lab.create_topics().send(*Workload(seed=0).take(150))
            lab.serve()
        for lab in labs:
            lab.settled().services[0].stop()
        broker.kill()
    return [lab.cache for lab in labs]


def figure(service, name):
    """Of a metric with no labels. It is asked for so often that parsing them all would slow the run."""
    return float(re.search(rf"^cellverdict_{name} (\S+)", service.get("/metrics")[1], re.MULTILINE)[1])


class Tally:
    def __init__(self):
        self.faults, self.began = Counter(), time.monotonic()
        self.given_up = threading.Event()
        self._lock = threading.Lock()

    def check(self):
        assert not self.given_up.is_set(), "another part of the run has failed"

    def count(self, fault):
        self.check()
        with self._lock:
            self.faults[fault] += 1
            if self.faults.total() % 10 == 0:
                print(f"{self.faults.total()} faults in {time.monotonic() - self.began:.0f} s", flush=True)


class Ordeal:
    """One lab's two instances, and what is done to them."""

    def __init__(self, lab, trio, foreign, seed, tally):
        self.lab, self.work, self.done = lab, Workload(seed), 0
        self._handed_over = 0
        """How many of the workload's records the producer has been given."""
        self._trio, self._foreign, self._pick, self._tally = trio, foreign, random.Random(seed), tally
        self._caches = {seat: lab.cache / seat for seat in trio.seats if seat.startswith(lab.prefix)}
        self.running = {seat: self._serve(seat) for seat in self._caches}

    def _serve(self, seat):
        settings = {"bootstrap_servers": self._trio.seats[seat], "state_dir": self._caches[seat]}
        return self.lab.serve(keep_outputs=False, session_seconds=SESSION_SECONDS, **settings)

    def _wait(self, condition):
        def holds():
            self._tally.check()
            return condition()

        until(holds, lambda: "\n".join(f"{seat}:\n{one.tail()}" for seat, one in self.running.items()), pause=0.2)

    def _send(self, count):
        self.lab.send(*self.work.take(count), flush=False)
        self._handed_over = len(self.work.sent)

    def _until_it_commits(self, service):
        before = figure(service, "transaction_seconds_count")
        self._wait(lambda: figure(service, "transaction_seconds_count") > before or self._send(2))

    def run(self, faults, records):
        kinds = [self._kill] * 4 + [partial(self._cut, way) for way in CUTS] + [self._cut_briefly] * 2
        for fault in range(faults):
            seat, other = self._pick.sample(list(self.running), 2)
            victim = self.running[seat]
            self._wait(lambda victim=victim: victim.is_ready() and figure(victim, "partitions_owned"))
            # So that the fault meets work in progress.
            share = -(-records // faults)
            self._send(share // 4)
            self._until_it_commits(victim)
            self._send(share - share // 4)
            self.lab.producer.flush(0.1)
            time.sleep(self._pick.uniform(0, 0.1))
            if fault % len(kinds) == 0:
                self._pick.shuffle(kinds)
            self._tally.count(kinds[fault % len(kinds)](seat, self.running[other]))
            self.done = (fault + 1) / faults

    def back_up(self, due, file):
        """Beside the faults, once that share of them is done. Returns how many records the file must have."""
        while self.done < due:
            if self._tally.given_up.wait(0.2):
                return None
        published = self._handed_over
        self.lab.flush()
        self.lab.run("backup", file)
        return published

    def _kill(self, seat, _):
        self.running[seat].kill()
        self.lab.cache, damage = self._caches[seat], self._pick.choice(DAMAGES)
        damage(self.lab, self._pick, self._foreign)
        self.running[seat] = self._serve(seat)
        return f"instance killed, cache: {damage.__name__.replace('_', ' ')}"

    def _cut(self, way, seat, heir):
        """Until the other instance has written in its place."""
        with self._trio.network.cut(CUTS[way](seat), arrives_late=self._pick.random() < 0.7):
            self._wait(lambda: heir.is_ready() and figure(heir, "partitions_owned") == PARTITIONS)
            self._until_it_commits(heir)
        return f"instance's network, until it was replaced: {way}"

    def _cut_briefly(self, seat, _):
        """It stays the owner, and cannot know which of its requests were carried out."""
        way = self._pick.choice(list(CUTS))
        with self._trio.network.cut(CUTS[way](seat), arrives_late=False):
            time.sleep(self._pick.uniform(0.2, 1))
        return f"instance's network, briefly: {way}"


def strike_brokers(trio, ordeals, faults, pick, tally):
    for fault in range(faults):
        due = (fault + 0.5) / faults * len(ordeals)
        while sum(ordeal.done for ordeal in ordeals) < due:
            if tally.given_up.wait(0.2):
                return
        node = pick.choice(NODES)
        if fault % 2:
            trio.nodes[node].kill()
            trio.wait_until_without(node)
        else:
            with trio.network.cut(trio.from_its_peers(node), arrives_late=pick.random() < 0.5):
                trio.wait_until_without(node)
                time.sleep(pick.uniform(0, 3))  # with two leaders for some partitions
        trio.make_whole()
        tally.count("broker killed" if fault % 2 else "broker cut off from its peers")


def audited(address, folder, prefix, sent, published):
    with Lab(address, folder, PARTITIONS, prefix) as lab, Lab(address, folder, session_seconds=30) as copy:
        return *audit_outputs(lab, sent), compare_restored(lab, copy, folder / f"{prefix}.backup", sent, published)


def soak(folder, faults, records, labs, seed):
    jars, tally, prefixes = kafka_jars(), Tally(), [f"soak{letter}" for letter in "abcdefghij"[:labs]]
    foreign = foreign_caches(jars, folder, prefixes)
    with Trio(jars, folder, [prefix + seat for prefix in prefixes for seat in "12"]) as trio, ExitStack() as stack:
        ordeals = []
        for number, prefix in enumerate(prefixes):
            lab = stack.enter_context(Lab(trio.address, folder, PARTITIONS, prefix)).create_topics()
            ordeals.append(Ordeal(lab, trio, foreign[number], seed * 100 + number, tally))
        of_brokers = max(2, faults // FAULTS_TO_A_BROKERS)
        with ThreadPoolExecutor(2 * labs + 1) as threads:
            shares = -(-(faults - of_brokers) // labs), -(-records // labs)
            parts = [threads.submit(ordeal.run, *shares) for ordeal in ordeals]
            parts.append(threads.submit(strike_brokers, trio, ordeals, of_brokers, random.Random(seed), tally))
            backups = [
                threads.submit(ordeal.back_up, number / (labs + 1), folder / f"{ordeal.lab.prefix}.backup")
                for number, ordeal in enumerate(ordeals, 1)
            ]
            try:
                for part in as_completed(parts + backups):
                    part.result()
            finally:
                tally.given_up.set()
        for ordeal in ordeals:
            ordeal.lab.settled()
            assert all(service.ready().stop() == 0 for service in ordeal.running.values())
        print(f"All is judged after {time.monotonic() - tally.began:.0f} s. Auditing.", flush=True)
        with ProcessPoolExecutor(AUDITS_AT_ONCE, multiprocessing.get_context("spawn")) as processes:
            audits = [
                processes.submit(audited, trio.address, folder, ordeal.lab.prefix, ordeal.work.sent, backup.result())
                for ordeal, backup in zip(ordeals, backups, strict=True)
            ]
            chains, letters, restored = map(sum, zip(*(audit.result() for audit in audits), strict=True))
    retries = [line for ordeal in ordeals for service in ordeal.lab.services for line in service.events("retrying")]
    defects = [line for line in retries if "exception" in line]
    assert not defects, defects[0]

    sent, minutes = sum(len(ordeal.work.sent) for ordeal in ordeals), (time.monotonic() - tally.began) / 60
    print(f"Survived {tally.faults.total()} faults over {sent:,} records, in {minutes:.1f} minutes:")
    for fault, count in sorted(tally.faults.items()):
        print(f"{count:5}  {fault}")
    fencings = sum("fenced" in line["cause"] for line in retries)
    print(f"Instances logged {len(retries):,} failures, {fencings} of them a fencing.")
    print(f"{chains:,} tests, series and cars have the verdicts of evaluate, in unbroken chains.")
    print(f"{letters:,} bad records have one dead letter each.")
    print(f"{labs} backups were restored with the same {restored:,} outputs, and went on to pass the same audit.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in {"faults": 500, "records": 50_000, "labs": 6, "seed": 1}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    with tempfile.TemporaryDirectory(prefix="cellverdict-soak-") as temporary:
        soak(Path(temporary), **vars(parser.parse_args()))
