"""Sends files of messages through a real broker and the service, by another client, with lz4 and random keys.

python -m tests.through_kafka FILE.jsonl...   writes all the outputs of each to FILE.out
"""

import sys
import tempfile
from pathlib import Path

from cellverdict.broker.process import LocalBroker, free_port
from cellverdict.cli.commands.broker import kafka_jars
from cellverdict.messages.kinds import INPUTS, OUTPUT_TOPICS
from cellverdict.messages.reading import read_message
from cellverdict.messages.refusal import Refusal
from tests.lab import THRIFTY_JAVA, Lab


def topic_of(line):
    try:
        return INPUTS[read_message(line).type].topic
    except Refusal:
        if b"factors" in line.lower():
            return "factors"
        return "vehicles" if b'"vehicle"' in line.lower() else "results"


def through(lab, lines):
    lab.create_topics()
    for line in lines:
        lab.send(line, topic=topic_of(line), flush=False)
    lab.flush()
    lab.serve(keep_outputs=False)
    lab.settled()
    return [record.value() + b"\n" for topic in OUTPUT_TOPICS for record in lab.read(topic)]


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        LocalBroker(kafka_jars(), Path(folder), free_port(), java_options=THRIFTY_JAVA) as broker,
    ):
        for path in map(Path, sys.argv[1:]):
            with Lab(broker.address, Path(folder)) as lab:
                path.with_suffix(".out").write_bytes(b"".join(through(lab, path.read_bytes().splitlines())))
        broker.kill()
