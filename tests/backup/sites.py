"""Commands run in this process, and ways to look at a site or to destroy it."""

from confluent_kafka import KafkaError
from typer.testing import CliRunner

from cellverdict.cli import app
from cellverdict.kafka.admin.topics import TOPICS
from tests.lab import PATIENCE, until


def command(lab, *arguments, status=0, **settings):
    """What it has printed, on both streams."""
    environment = (lab.environment(**settings) if lab else {}) | {"COLUMNS": "400"}
    ran = CliRunner().invoke(app, list(map(str, arguments)), env=environment, catch_exceptions=False)
    assert ran.exit_code == status, ran.output
    return ran.output


def existing(lab):
    names = lab.admin.list_topics(timeout=PATIENCE).topics
    return {name.rpartition(".")[2] for name in names if name.rpartition(".")[0] == lab.prefix}


def delete(lab, *topics, groups=()):
    for deletion in lab.admin.delete_topics(list(map(lab.topic, topics))).values():
        deletion.result(PATIENCE)
    for group in groups:
        failure = lab.admin.delete_consumer_groups([lab.topic(group)])[lab.topic(group)].exception(PATIENCE)
        assert failure is None or failure.args[0].code() == KafkaError.GROUP_ID_NOT_FOUND
    until(lambda: not existing(lab) & set(topics), "the deletion")


def destroy(lab):
    delete(lab, *existing(lab), groups=("intake", "judge"))


def records(lab, topic, with_offsets=False):
    """All that a record is, by partition, in order."""
    found = {}
    for r in lab.read(topic):
        offset = r.offset() if with_offsets else None
        found.setdefault(r.partition(), []).append((offset, r.key(), r.value(), r.headers(), r.timestamp()))
    return found


def public_records(lab):
    """Inputs with their offsets, and the rest without."""
    topics = [topic for topic in TOPICS if topic not in ("journal", "state")]
    return {topic: records(lab, topic, topic in ("results", "factors", "vehicles")) for topic in topics}


def judged_and_stopped(lab, *messages, **settings):
    service = lab.serve(**settings).ready()
    lab.send(*messages)
    lab.settled()
    assert service.stop() == 0
    return service
