"""The judge and an index, joined as by the topics, with no broker."""

import json
from types import SimpleNamespace

from cellverdict.index.database import Database
from cellverdict.index.queries import Index
from cellverdict.index.writing import Writer
from cellverdict.ledger.judge import judge
from cellverdict.ledger.records import Record
from cellverdict.ledger.refusals.sources import Source
from cellverdict.ledger.stores.store import MemoryLedger
from cellverdict.messages.canonical import canonical
from cellverdict.messages.kinds import OUTPUTS
from tests.index.made_up_indexes import minute
from tests.lab import topic_of
from tests.made_up import encoded

TOPICS = ("verdicts", "vehicle-values", "dead-letters", "refusals", "reviews")


class MadeUpTopics:
    """Each record is a minute later than the one before."""

    def __init__(self, *messages):
        self.ledger, self.inputs, self.written = MemoryLedger(), [], []
        self.send(*messages)

    def send(self, *messages, file=None):
        for message in messages:
            origin = {"topic": topic_of(message), "partition": 0, "offset": len(self.inputs)}
            self.inputs.append((encoded(message), origin, file and Source(file=file, line=2).encoded()))
            self.forward(-1)
        return self

    def forward(self, number):
        """Intake may do so twice."""
        payload, origin, source = self.inputs[number]
        record, finished = Record(payload, origin, origin["topic"], source=source), False
        while not finished:
            effect = judge(record, self.ledger)
            self.ledger.apply(effect.changes)
            for output in effect.outputs:
                self.write(OUTPUTS[output.type].topic, output.payload)
            for status in effect.statuses:
                self.write("refusals", canonical(status.model_dump()))
            finished = effect.finished
        return self

    def write(self, topic, value, partition=0, minutes_early=0):
        time = int(minute(len(self.written) - minutes_early).timestamp() * 1000)
        fields = {"partition": partition, "offset": len(self.written), "timestamp": time, "headers": ()}
        self.written.append(SimpleNamespace(topic=topic, key=b"", value=value, **fields))
        return self

    def outputs(self, topic):
        return [json.loads(record.value) for record in self.written if record.topic == topic]

    def index(self, order=TOPICS):
        """One topic after the other. One that is left out is not read."""
        database = Database(timed=True)
        with database.transaction():
            for record in (record for topic in order for record in self.written if record.topic == topic):
                Writer(database).take_record(record.topic, record)
        return Index(database)
