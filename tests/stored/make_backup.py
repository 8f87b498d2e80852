"""Made `backup-1/lab.backup`: the site of `format-2-site/`, with one result that waits to be judged."""

import tempfile
from pathlib import Path

from cellverdict.broker.process import LocalBroker, free_port
from cellverdict.cli.commands.broker import kafka_jars
from tests.lab import Lab
from tests.made_up import result
from tests.stored.saved import HERE, restore, stored

if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        LocalBroker(kafka_jars(), Path(folder), free_port()) as broker,
        Lab(broker.address, Path(folder), partitions=1, prefix="emissions") as lab,
    ):
        lab.create_topics()
        for topic in ("state", "journal", "verdicts", "dead-letters"):
            restore(lab, topic, stored(HERE / "format-2-site", topic))
        lab.send(result(family_id="new", test_id="not yet judged"))
        (HERE / "backup-1").mkdir(exist_ok=True)
        lab.run("backup", HERE / "backup-1" / "lab.backup")
        broker.kill()
