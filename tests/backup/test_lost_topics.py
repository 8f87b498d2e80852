"""An output topic is deleted, replaced or shortened. The broker creates any topic that a client lets it create."""

import asyncio

import pytest
from confluent_kafka import TopicPartition
from confluent_kafka.admin import NewTopic

from cellverdict.kafka.client.clients import Clients
from cellverdict.kafka.settings import Cluster
from tests.backup.sites import command, delete, existing, judged_and_stopped
from tests.lab import PATIENCE, until
from tests.made_up import factors, result
from tests.stored import saved


def refusal(service):
    assert service.wait() == 1
    return service.events("refusing_to_run")[0]["cause"]


def assert_all_say_so(lab, topic, folder):
    for arguments in ("status", "verify", "doctor", "topics create", f"backup {folder / 'file'}"):
        said = command(lab, *arguments.split(), status=1)
        assert f"{lab.topic(topic)} has lost records" in said
        assert "Nothing is held" not in said
    assert not list(folder.glob("*file*"))


def create(lab, topic):
    lab.admin.create_topics([NewTopic(lab.topic(topic), 1)])[lab.topic(topic)].result(PATIENCE)
    until(lambda: topic in existing(lab), "the topic")


def test_a_lost_output_stops_the_service_and_is_reported_until_a_replay(broker, labs, tmp_path):
    lab = labs(broker.address, partitions=1)
    service = lab.serve().ready()
    lab.send(result(), b"bad")
    before = [record.value() for record in lab.settled().read("verdicts")]

    delete(lab, "verdicts")
    assert f"{lab.topic('verdicts')} has lost records" in refusal(service)
    assert_all_say_so(lab, "verdicts", tmp_path)
    assert "verdicts" not in existing(lab)

    # Somebody creates it again, and it grows past its former end.
    create(lab, "verdicts")
    assert_all_say_so(lab, "verdicts", tmp_path)
    lab.send(*before * 5, topic="verdicts")
    delete(lab, "dead-letters")
    cause = refusal(lab.serve())
    assert all(f"{lab.topic(topic)} has lost records" in cause for topic in ("verdicts", "dead-letters"))

    delete(lab, "state", "verdicts")
    assert f"{lab.topic('state')} has lost records" in command(lab, "status", status=1)
    lab.admin.delete_consumer_groups([lab.topic("judge")])[lab.topic("judge")].result(PATIENCE)
    judged_and_stopped(lab)
    assert [record.value() for record in lab.read("verdicts")] == before
    assert "Held: 1 test" in command(lab, "status")


def test_retention_and_the_loss_of_an_unused_topic_are_no_alarm(broker, labs):
    lab = labs(broker.address, partitions=1)
    service = lab.serve().ready()
    lab.send(factors(), result())
    lab.settled()
    for deletion in lab.admin.delete_records([TopicPartition(lab.topic("verdicts"), 0, -1)]).values():
        deletion.result(PATIENCE)
    delete(lab, "dead-letters", "vehicle-values")
    until(lambda: len(service.events("topics_created")) > 1, service.tail)
    lab.send(result(test_id="T2"), b"bad")
    assert [verdict["test_id"] for verdict in lab.settled().outputs()] == ["T2"]
    assert f"the oldest records of {lab.topic('verdicts')} are gone" in command(lab, "status")
    command(lab, "verify")
    command(lab, "doctor")


def test_a_site_of_0_2_0_shows_a_loss_by_its_entries_and_is_watched_from_its_first_transaction(broker, labs, tmp_path):
    lab, folder = labs(broker.address, partitions=1), saved.HERE / "format-2-site"
    command(lab, "topics", "create")
    for topic in ("state", "journal"):
        saved.restore(lab, topic, saved.stored(folder, topic))
    assert f"{lab.topic('verdicts')} has lost records" in command(lab, "status", status=1)
    saved.restore(lab, "verdicts", saved.stored(folder, "verdicts"))
    command(lab, "status")
    delete(lab, "dead-letters")
    assert f"{lab.topic('dead-letters')} has lost records" in command(lab, "status", status=1)
    create(lab, "dead-letters")
    saved.restore(lab, "dead-letters", saved.stored(folder, "dead-letters"))

    judged_and_stopped(lab)  # it finishes a correction, and writes no dead letter
    delete(lab, "dead-letters")
    assert_all_say_so(lab, "dead-letters", tmp_path)


def test_no_client_of_ours_makes_the_broker_create_a_topic(lab):
    async def ask_about_a_missing_topic():
        async with Clients(Cluster(bootstrap_servers=lab.address, topic_prefix=lab.prefix)) as clients:
            consumer, producer = await clients.consumer(), await clients.producer()
            consumer.subscribe([lab.topic("read")])
            with pytest.raises(TimeoutError):
                await asyncio.wait_for(producer.partitions_for(lab.topic("written")), 1)

    asyncio.run(ask_about_a_missing_topic())
    # Another client does, so the broker would have. It handles such requests in their order.
    lab.send(b"by another client", topic="created")
    assert existing(lab) == {"created"}
