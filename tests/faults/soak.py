"""The long fault run: `make soak`. Two instances are killed in turn, and the broker too, while records flow."""

import argparse
import random
import tempfile
import time
from collections import Counter
from pathlib import Path

from cellverdict.broker.process import LocalBroker, free_port
from cellverdict.cli.broker import kafka_jars
from tests.faults.audit import audit
from tests.faults.damage import DAMAGES
from tests.faults.workload import Workload
from tests.lab import Lab, until

PARTITIONS = 6


def foreign_cache(jars, folder):
    with (
        LocalBroker(jars, folder / "other", free_port()) as broker,
        Lab(broker.address, folder, PARTITIONS, "soak") as lab,
    ):
        lab.create_topics().send(*Workload(seed=0).take(500))
        service = lab.serve()
        lab.settled()
        service.stop()
        broker.kill()
    return lab.cache


def soak(folder, kills, restarts, records, seed):
    jars, work, pick, done = kafka_jars(), Workload(seed), random.Random(seed), Counter()
    foreign = foreign_cache(jars, folder)
    with (
        LocalBroker(jars, folder / "kafka", free_port()) as broker,
        Lab(broker.address, folder, PARTITIONS, "soak") as lab,
    ):
        lab.create_topics()
        caches = [folder / "cache-a", folder / "cache-b"]
        running = [lab.serve(state_dir=cache, keep_outputs=False, session_seconds=2) for cache in caches]

        def judged(service):
            return service.metric("transaction_seconds_count")

        def load_until_judging(service, count):
            """So that the next fault meets work in progress."""
            before = judged(service.ready())
            lab.send(*work.take(count), flush=False)
            until(lambda: judged(service) > before or lab.send(*work.take(1)), "a transaction", pause=0.02)
            time.sleep(pick.uniform(0, 0.1))

        for kill in range(1, kills + 1):
            victim = pick.randrange(2)
            load_until_judging(running[victim], -(-records // kills))
            running[victim].kill()
            lab.cache, damage = caches[victim], pick.choice(DAMAGES)
            damage(lab, pick, foreign)
            done[damage.__name__] += 1
            running[victim] = lab.serve(state_dir=lab.cache, keep_outputs=False, session_seconds=2)
            if kill * restarts // kills > done["broker restarts"]:
                load_until_judging(running[1 - victim], 500)
                broker.kill()
                broker.launch()
                broker.wait_until_up()
                done["broker restarts"] += 1
                print(
                    f"{kill} kills, {done['broker restarts']} broker restarts, {len(work.sent):,} records", flush=True
                )

        chains, letters = audit(lab, work.sent, seconds=900)
        assert all(service.stop() == 0 for service in running)
        defects = [line for service in lab.services for line in service.events("retrying") if "exception" in line]
        assert not defects, defects[0]
    print(f"Survived {kills} kills ({dict(done)}) over {len(work.sent):,} records.")
    print(f"{chains:,} tests and series have the verdicts of evaluate, in unbroken chains.")
    print(f"{letters:,} bad records have one dead letter each.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in {"kills": 100, "restarts": 10, "records": 100_000, "seed": 1}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    with tempfile.TemporaryDirectory(prefix="cellverdict-soak-") as temporary:
        soak(Path(temporary), **vars(parser.parse_args()))
