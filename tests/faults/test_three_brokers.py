"""Partitions of the network, a lost broker, and the durability of topics, on one cluster of three."""

import json
from contextlib import ExitStack

import pytest
from aiokafka.protocol.admin import AlterPartitionReassignmentsRequest
from aiokafka.protocol.coordination import FindCoordinatorRequest

from cellverdict.kafka.admin.topics import TOPICS
from tests.faults.audit import audit
from tests.faults.trio import CUTS, NODES, Trio
from tests.faults.workload import Workload
from tests.lab import until
from tests.made_up import encoded, result


@pytest.fixture(scope="module")
def cluster(jars, tmp_path_factory):
    with Trio(jars, tmp_path_factory.mktemp("trio"), seats="abc") as running:
        yield running


@pytest.fixture
def trio(cluster):
    cluster.make_whole()
    return cluster


def replicas(lab, name):
    partitions = lab.admin.list_topics(timeout=30).topics[lab.topic(name)].partitions
    return {len(partition.replicas) for partition in partitions.values()}


def owns(service):
    return service.is_ready() and service.metric("partitions_owned")


def test_instances_that_are_cut_off_in_either_direction_or_both_say_so_and_are_stood_in_for(trio, labs):
    lab, work = labs(trio.address, partitions=4).create_topics(), Workload(seed=11, families_at_once=30)
    heir, victims = lab.serve(), [lab.serve(bootstrap_servers=addresses) for addresses in trio.seats.values()]

    def share_the_work():
        before = {service: len(service.events("verdict")) for service in lab.services}
        work.feed(lab, lambda: all(owns(s) == 1 and len(s.events("verdict")) > count for s, count in before.items()))

    share_the_work()
    lab.send(*work.take(500))
    with ExitStack() as cuts:
        for seat, (kind, ways) in zip(trio.seats, CUTS.items(), strict=True):
            cuts.enter_context(trio.network.cut(ways(seat), arrives_late=kind != "answers lost"))
        lab.send(*work.take(100))
        until(lambda: owns(heir) == 4, heir.tail)
        audit(lab, work.sent)
        until(lambda: not any(victim.is_ready() for victim in victims), "each to say that it is not ready")
        assert [victim.get("/healthz")[0] for victim in victims] == [200, 200, 200]
    share_the_work()  # and what they sent before they knew has now arrived
    audit(lab, work.sent)


def test_judging_goes_on_while_a_broker_that_is_cut_off_from_its_peers_believes_that_it_leads(trio, labs):
    lab, work = labs(trio.address), Workload(seed=12)
    service = lab.serve(bootstrap_servers=trio.seats["a"]).ready()
    lab.send(*work.take(100))
    lab.settled()
    # It leads a third of everything. The service is idle and keeps its groups, so no failure tells it of the change.
    groups = [trio.ask(1, FindCoordinatorRequest(lab.topic(group), 0)) for group in ("intake", "judge")]
    node = min(set(NODES) - {answer["coordinator_id"] for answer in groups})
    with trio.network.cut(trio.from_its_peers(node)):
        trio.wait_until_without(node)
        # Another sender, since the lab's own may stay with the broker that is cut off.
        sender = labs(trio.nodes[node % 3 + 1].address, prefix=lab.prefix)
        for number in range(30):
            work.sent.append(late := result(family_id=f"late {number}", test_id="late"))
            sender.producer.produce(lab.topic("results"), encoded(late), partition=number % 3)
        sender.flush()
        until(lambda: sum(line["test_id"] == "late" for line in service.events("verdict")) == 30, service.tail)
        lab.send(*work.take(200), flush=False)
    audit(lab, work.sent)
    service.ready()


def test_weak_topics_are_warned_of_until_the_named_commands_have_mended_them(trio, labs):
    lab = labs(trio.address, partitions=2)
    (warning,) = lab.serve(replicas=2).wait_for("topic_setting")
    assert replicas(lab, "journal") == {2}
    assert lab.topic("journal") in warning["cause"]
    assert "the replication factor is 2 with min.insync.replicas=1, where 3 replicas are needed" in warning["cause"]
    assert "`cellverdict topics plan > plan.json` and `kafka-reassign-partitions.sh" in warning["cause"]

    plan = json.loads(lab.run("topics", "plan").stdout)["partitions"]
    assert len(plan) == sum(len(lab.admin.list_topics(timeout=30).topics[lab.topic(t)].partitions) for t in TOPICS)
    moves = [(move["topic"], [(move["partition"], move["replicas"], {})], {}) for move in plan]
    trio.ask(1, AlterPartitionReassignmentsRequest(30_000, moves, {}))  # as kafka-reassign-partitions.sh does
    until(lambda: all(replicas(lab, name) == {3} for name in TOPICS), "the new replicas")
    trio.make_whole()
    warnings = lab.run("topics", "create").stderr.splitlines()
    for name, warning in zip(TOPICS, warnings, strict=True):
        assert f"--alter --topic {lab.topic(name)} --add-config min.insync.replicas=2`" in warning
        lab.configure(name, {"min.insync.replicas": 2})
    until(lambda: lab.run("topics", "create").stderr == "", "every broker to know the settings")


def test_one_of_three_brokers_is_lost_and_topics_made_meanwhile_still_get_three_replicas(trio, labs):
    lab, work = labs(trio.address), Workload(seed=9)
    service = lab.serve().ready()
    lab.send(*work.take(2000))
    service.wait_for("verdict")
    trio.nodes[1].kill()
    lab.send(*work.take(500))
    audit(lab, work.sent)
    service.ready()

    trio.wait_until_without(1)
    later = labs(trio.address.partition(",")[2]).create_topics()
    for made in (lab, later):
        assert (replicas(made, "journal"), made.configuration("journal")["min.insync.replicas"]) == ({3}, "2")
    assert "replicas are out of sync on broker 1" in later.run("doctor").stdout
