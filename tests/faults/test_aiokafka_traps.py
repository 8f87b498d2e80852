"""The table of aiokafka's traps in docs/development/architecture.md names, for each row, a test here or elsewhere."""

import asyncio
import signal
import socket

import psutil
import pytest
from confluent_kafka import Producer

from cellverdict.kafka.client import clients as clients_module
from cellverdict.kafka.client.clients import Clients
from cellverdict.kafka.client.sending import Outbox
from cellverdict.kafka.problems import Problem, explained
from cellverdict.kafka.settings import Cluster
from cellverdict.kafka.wire.internals import transports
from tests.faults.audit import audit
from tests.faults.workload import Workload
from tests.lab import until
from tests.made_up import result


def outbox_with(producer, lab, **values):
    outbox = Outbox(producer)
    for topic, value in values.items():
        outbox.add((lab.topic(topic), 0), b"key", value)
    return outbox


def test_a_transaction_with_one_rejected_send_is_not_committed(lab):
    lab.create_topics().configure("verdicts", {"max.message.bytes": 150})  # room for the marker that aborts

    async def exercise():
        async with Clients(Cluster(lab.address, lab.prefix)) as clients:
            with pytest.raises(Problem, match="too large"):
                await outbox_with(
                    await clients.producer(lab.prefix), lab, state=b"taken", verdicts=bytes(range(200))
                ).commit()
            await outbox_with(await clients.producer(lab.prefix), lab, state=b"next").commit()

    asyncio.run(exercise())
    assert [record.value() for record in lab.read("state")] == [b"next"]


def test_a_producer_that_was_fenced_cannot_commit_and_says_why(lab):
    lab.create_topics()

    async def exercise():
        async with Clients(Cluster(lab.address, lab.prefix)) as clients:
            old, new = await clients.producer(lab.prefix), await clients.producer(lab.prefix)
            with pytest.raises(Exception) as raised:  # noqa: PT011
                await outbox_with(old, lab, state=b"old").commit()
            assert "fenced" in explained(raised.value)
            with pytest.raises(Problem, match="fenced"):  # as does a send that comes late to the failed transaction
                await outbox_with(old, lab, verdicts=b"late").send()
            await outbox_with(new, lab, state=b"new").commit()

    asyncio.run(exercise())
    assert [record.value() for record in lab.read("state")] == [b"new"]


def test_a_rightful_owner_that_is_fenced_builds_a_new_producer(broker, labs):
    lab = labs(broker.address, partitions=1)
    service = lab.serve().ready()
    Producer(lab.client | {"transactional.id": lab.topic("judge-0")}).init_transactions(30)
    lab.send(result())
    assert audit(lab, [result()]) == (1, 0)
    service.wait_for("retrying", "fenced")
    service.ready()


def test_a_commit_ends_and_clients_leave_no_task_or_socket_while_the_broker_hangs(own_broker, labs, monkeypatch):
    lab = labs(own_broker.address).create_topics()
    kafka = psutil.Process(own_broker.pid)

    def sockets():
        return {c.laddr for c in psutil.Process().net_connections() if c.type == socket.SOCK_STREAM and c.raddr}

    async def exercise():
        async with Clients(Cluster(lab.address, lab.prefix)) as clients:
            producer = await clients.producer(lab.prefix)
            member = await clients.member(lab.prefix, [lab.topic("results")], None, 3)
            await member.getmany(timeout_ms=100)
            ours = {line.get_extra_info("sockname") for client in (producer, member) for line in transports(client)}
            kafka.send_signal(signal.SIGSTOP)
            monkeypatch.setattr(clients_module, "DEADLINE_SECONDS", 0.5)
            with pytest.raises(TimeoutError):
                await outbox_with(producer, lab, state=b"x").commit()
        await asyncio.sleep(0.05)
        assert asyncio.all_tasks() == {asyncio.current_task()}
        assert ours
        assert not ours & sockets()

    asyncio.run(exercise())


def test_lost_group_offsets_repeat_nothing(lab):
    work = Workload(seed=13)
    lab.create_topics().send(*work.take(300))
    service = lab.serve()
    lab.settled()
    assert service.stop() == 0
    for deletion in lab.admin.delete_consumer_groups([lab.topic("intake"), lab.topic("judge")]).values():
        deletion.result(30)
    lab.send(*work.take(100))
    service = lab.serve()
    audit(lab, work.sent)
    assert service.metric("records_in_total") == 400


def test_a_restore_that_outlasts_the_session_keeps_the_membership_and_is_not_ready(broker, labs):
    lab = labs(broker.address, partitions=1).create_topics()
    # While another transaction is open in `state`, nothing behind it can be read.
    blocker = Producer(lab.client | {"transactional.id": lab.topic("blocker")})
    blocker.init_transactions(30)
    blocker.begin_transaction()
    blocker.produce(lab.topic("state"), b"aborted", b"key")
    blocker.flush(30)
    lab.send(result())

    service = lab.serve(session_seconds=2)
    until(lambda: "restoring" in service.get("/readyz")[1], "the restore")
    with pytest.raises(AssertionError, match="gave up"):
        until(service.is_ready, "nothing", seconds=5)
    assert service.metric("restore_remaining_records") > 0
    blocker.abort_transaction(30)
    assert audit(lab, [result()]) == (1, 0)
    assert len(service.events("partitions_assigned")) == 1
