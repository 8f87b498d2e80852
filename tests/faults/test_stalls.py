"""Ways in which input goes unjudged while nothing fails. Each must heal, or be said."""

import asyncio
import json
import socket
from contextlib import ExitStack

import pytest
from aiokafka.errors import KafkaConnectionError
from confluent_kafka import Producer, TopicPartition

from cellverdict.broker.process import LocalBroker, free_port
from cellverdict.kafka.admin.removed_input import removed_input
from cellverdict.kafka.client.clients import Clients
from cellverdict.kafka.client.sending import Outbox
from cellverdict.kafka.settings import Cluster
from cellverdict.kafka.wire import internals
from tests.lab import CELLVERDICT, PATIENCE, Service, until
from tests.made_up import encoded, factors, result


def test_service_and_commands_follow_a_broker_to_another_bootstrap_address_and_miss_no_silence(jars, tmp_path, labs):
    ports = free_port(), free_port()
    lab = labs(",".join(f"127.0.0.1:{port}" for port in ports))

    async def send(producer, test_id):
        outbox = Outbox(producer)
        outbox.add((lab.topic("results"), 0), b"", encoded(result(test_id=test_id)))
        await outbox.send()

    async def move_the_broker():
        async with Clients(Cluster(lab.address, lab.prefix)) as clients:
            await send(producer := await clients.producer(), "before")
            until(lambda: '"before"' in "".join(watch.lines), watch.tail)
            first.kill()
            brokers.enter_context(second)
            await send(producer, "after")

    first = LocalBroker(jars, tmp_path / "kafka", ports[0])
    listeners = first.settings["listeners"].replace(first.address, f"127.0.0.1:{ports[1]}")
    second = LocalBroker(jars, first.folder, ports[1], first.settings | {"listeners": listeners})
    with ExitStack() as brokers:
        brokers.enter_context(first)
        service = lab.serve().ready()
        lab.services.append(watch := Service([*CELLVERDICT, "watch", "--json", "--from-start"], lab.environment()))
        asyncio.run(move_the_broker())
        service.wait_for("verdict", "after")
        until(lambda: '"after"' in "".join(watch.lines), watch.tail)
        assert [json.loads(line)["test_id"] for line in watch.lines if line[0] == "{"] == ["before", "after"]
        service.ready()
        second.kill()

    # The bootstrap address answers as before, but the clients that do the work are sent where nobody listens.
    astray = {"advertised.listeners": f"PLAINTEXT://{first.address}"}
    with LocalBroker(jars, first.folder, ports[1], second.settings | astray) as third:
        service.wait_for("retrying", "advertise")
        assert not service.is_ready()
        third.kill()


def test_a_silent_address_is_given_up_before_the_deadline_so_that_another_can_be_tried(monkeypatch):
    monkeypatch.setattr(internals, "_CONNECT_SECONDS", 0.1)

    async def connect(port):
        async with Clients(Cluster(f"127.0.0.1:{port}")) as clients:
            await clients.producer()

    with socket.create_server(("127.0.0.1", 0)) as silent, pytest.raises(KafkaConnectionError, match="bootstrap"):
        asyncio.run(connect(silent.getsockname()[1]))


def test_results_behind_an_open_transaction_count_as_lag_and_the_cause_is_named(broker, labs):
    lab = labs(broker.address, partitions=1).create_topics()
    sender = Producer(lab.client | {"transactional.id": lab.topic("cell"), "transaction.timeout.ms": 600_000})
    sender.init_transactions(PATIENCE)
    sender.begin_transaction()
    sender.produce(lab.topic("results"), encoded(result(test_id="open")))
    sender.flush(PATIENCE)
    lab.send(factors(), *[result(test_id="behind")] * 1499)
    service = lab.serve().ready()
    until(lambda: service.metric("lag_records", topic="results") == 1500, "the lag")

    (warning,) = service.wait_for("open_transaction")
    assert (warning["topic"], warning["offset"], warning["waiting"]) == (lab.topic("results"), 0, 1500)
    assert service.metric("open_transaction_seconds", topic="results") >= 10
    sender.commit_transaction(PATIENCE)
    service.wait_for("open_transaction_ended")
    assert [verdict["test_id"] for verdict in lab.settled().outputs()] == ["open", "behind"]
    assert service.metric("lag_records", topic="results") == service.metric("open_transaction_seconds") == 0


def test_input_that_was_removed_unread_is_logged_counted_and_listed_and_the_rest_is_judged(broker, labs):
    lab = labs(broker.address, partitions=1).create_topics()

    def remove_before(offset):
        (removal,) = lab.admin.delete_records([TopicPartition(lab.topic("results"), 0, offset)]).values()
        removal.result(PATIENCE)

    def listed():
        gaps = asyncio.run(removed_input(Cluster(lab.address, lab.prefix)))
        return [(gap.first, gap.last, gap.noticed is not None) for gap in gaps]

    def logged(service):
        return [(e["level"], e["topic"], e["first_offset"], e["last_offset"]) for e in service.events("input_removed")]

    lab.send(factors(), *(result(test_id=f"T{offset}") for offset in range(5)))
    remove_before(2)  # before the first start
    service = lab.serve()
    lab.settled()
    assert service.stop() == 0
    assert logged(service) == [("error", lab.topic("results"), 0, 1)]
    remove_before(5)  # all of it was read
    assert listed() == [(0, 1, True)]

    lab.send(*(result(test_id=f"T{offset}") for offset in range(5, 10)))
    remove_before(8)  # while the service is down
    assert listed() == [(0, 1, True), (5, 7, False)]
    service = lab.serve()
    assert [verdict["test_id"] for verdict in lab.settled().outputs()] == ["T2", "T3", "T4", "T8", "T9"]
    assert logged(service) == [("error", lab.topic("results"), 5, 7)]
    assert listed() == [(0, 1, True), (5, 7, True)]
    assert service.metric("input_removed_records", topic="results") == 2 + 3
    assert service.metric("input_removed_timestamp_seconds", topic="results") > 0
    assert not service.ready().events("retrying")
