import json

import pytest
from confluent_kafka import TopicPartition
from confluent_kafka.admin import NewPartitions, NewTopic

from cellverdict.kafka.admin.durability import reassignment, risky_settings
from cellverdict.kafka.client.existing_topics import Topic
from cellverdict.kafka.settings import Cluster
from cellverdict.messages.canonical import STATE_FORMAT_VERSION
from tests.faults.audit import audit
from tests.faults.workload import Workload
from tests.lab import until
from tests.made_up import result


def create(lab, name, partitions, **settings):
    config = {setting.replace("_", "."): value for setting, value in settings.items()}
    lab.admin.create_topics([NewTopic(lab.topic(name), partitions, config=config)])[lab.topic(name)].result(30)


def count(lab, name):
    topic = lab.admin.list_topics(timeout=30).topics.get(lab.topic(name))
    return topic and len(topic.partitions)


def delete(lab, *names, groups=()):
    deletions = lab.admin.delete_topics(list(map(lab.topic, names)))
    if groups:
        deletions |= lab.admin.delete_consumer_groups(list(map(lab.topic, groups)))
    for deletion in deletions.values():
        deletion.result(30)
    until(lambda: not any(count(lab, name) for name in names), "the deletion")


def judged_and_stopped(lab, *messages, **settings):
    service = lab.serve(**settings).ready()
    lab.send(*messages)
    lab.settled()
    assert service.stop() == 0


def refusal(service):
    assert service.wait() == 1
    return service.events("refusing_to_run")[0]["cause"]


def test_topics_are_created_once_to_keep_everything(lab):
    first = [json.loads(line) for line in lab.run("topics", "create", "--json", partitions=None).stdout.splitlines()]
    expected = {"results": 12, "factors": 1, "journal": 12, "state": 12, "verdicts": 12, "dead-letters": 1}
    expected |= {"vehicles": 12, "vehicle-values": 12, "reviews": 1, "refusals": 1}
    assert first == [{"topic": lab.topic(name), "partitions": n, "created": True} for name, n in expected.items()]
    assert lab.configuration("state")["cleanup.policy"] == "compact"
    assert (lab.configuration("journal")["retention.ms"], lab.configuration("journal")["cleanup.policy"]) == (
        "-1",
        "delete",
    )
    again = lab.run("topics", "create")
    assert (again.stdout.count("checked"), again.stderr) == (10, "")


def test_an_error_that_the_broker_only_returns_is_reported(lab):
    assert "cannot create topic" in lab.run("topics", "create", "--replicas", 3, status=1).stderr


def test_a_topic_that_forgets_is_warned_of(lab):
    create(lab, "verdicts", 1, retention_ms="604800000")
    assert f"{lab.topic('verdicts')} loses old records" in lab.run("topics", "create").stderr


def test_unclean_leader_election_is_warned_of_at_each_start_with_the_command_that_mends_it(lab):
    create(lab, "journal", 3, retention_ms="-1", unclean_leader_election_enable="true")
    (warning,) = lab.run("topics", "create").stderr.splitlines()
    assert f"{lab.topic('journal')} has unclean.leader.election.enable=true" in warning
    assert warning.endswith(
        f"`kafka-configs.sh --bootstrap-server {lab.address} --alter --topic {lab.topic('journal')} "
        "--add-config unclean.leader.election.enable=false`"
    )
    assert [f"warning: {line['cause']}" for line in lab.serve().wait_for("topic_setting")] == [warning]


def test_a_plan_adds_replicas_in_other_racks_evenly_and_keeps_each_leader():
    brokers = [{"node_id": node, "rack": rack} for node, rack in enumerate("aabbcc")]
    partitions = [{"partition": number, "replicas": nodes} for number, nodes in enumerate([[1], [0], [4, 2, 0]])]
    plan = reassignment([Topic("t", partitions)], brokers, 3)
    # Brokers 3 and 5 hold nothing, so they come first. Then each rack's brokers hold one, and the lower number wins.
    assert [(move["partition"], move["replicas"]) for move in plan] == [(0, [1, 3, 5]), (1, [0, 2, 4])]


def test_settings_that_a_cluster_hides_are_not_taken_as_right():
    topic = Topic("emissions.state", [{"replicas": [1]}], {"min.insync.replicas": "1"})
    (warning,) = risky_settings(Cluster(), topic)
    assert "does not show cleanup.policy or unclean.leader.election.enable" in warning


@pytest.mark.parametrize(("name", "policy"), [("journal", "compact"), ("state", "delete"), ("state", "compact,delete")])
def test_the_service_refuses_a_policy_that_loses_records(lab, name, policy):
    create(lab, name, 3, cleanup_policy=policy)
    assert f"{lab.topic(name)} has cleanup.policy={policy}" in refusal(lab.serve())


def test_the_service_refuses_a_changed_partition_count(lab):
    judged_and_stopped(lab, result())
    for name, cause in (("journal", "must be the same"), ("state", "were routed to 3")):
        lab.admin.create_partitions([NewPartitions(lab.topic(name), 5)])[lab.topic(name)].result(30)
        until(lambda name=name: count(lab, name) == 5, "the partitions")
        assert cause in refusal(lab.serve())


def test_the_service_refuses_to_judge_again_what_a_deleted_state_has_forgotten(lab):
    judged_and_stopped(lab, result())
    delete(lab, "state")
    assert "would double verdicts" in refusal(lab.serve())
    assert len(lab.outputs()) == 1


def test_the_service_refuses_a_journal_that_has_lost_records_not_yet_judged(broker, labs):
    lab = labs(broker.address, partitions=1).create_topics()
    lab.send(b"1", b"2", topic="journal")
    for deletion in lab.admin.delete_records([TopicPartition(lab.topic("journal"), 0, 1)]).values():
        deletion.result(30)
    assert f"{lab.topic('journal')} has lost records" in refusal(lab.serve())


@pytest.mark.parametrize("refilled", [0, 3])
def test_the_service_refuses_a_journal_that_was_replaced(broker, labs, refilled):
    lab = labs(broker.address, partitions=1)
    judged_and_stopped(lab, result())
    delete(lab, "journal")
    create(lab, "journal", 1)
    lab.send(*[b"new"] * refilled, topic="journal")
    assert "or was replaced" in refusal(lab.serve())
    assert not lab.outputs("dead-letters")


def test_a_journal_may_lose_what_has_been_judged(broker, labs):
    lab = labs(broker.address, partitions=1)
    judged_and_stopped(lab, result())
    for deletion in lab.admin.delete_records([TopicPartition(lab.topic("journal"), 0, 1)]).values():
        deletion.result(30)
    judged_and_stopped(lab, result(test_id="T2"))
    assert [verdict["test_id"] for verdict in lab.outputs()] == ["T1", "T2"]


def test_the_documented_replays_give_the_same_bytes_from_the_journal_and_the_same_figures_from_the_inputs(lab):
    work = Workload(seed=21)
    judged_and_stopped(lab, *work.take(400))

    def issued():
        return sorted(record.value() for topic in ("verdicts", "vehicle-values") for record in lab.read(topic))

    before = issued()
    delete(lab, "state", "verdicts", "vehicle-values", "dead-letters", groups=["judge"])
    judged_and_stopped(lab)
    assert issued() == before

    delete(lab, "state", "verdicts", "vehicle-values", "dead-letters", "journal", groups=["judge", "intake"])
    lab.serve(partitions=5).ready()
    audit(lab, work.sent)
    assert count(lab, "journal") == 5


def test_state_of_a_later_format_is_left_alone(lab):
    lab.create_topics().send(b"{}", topic="state", headers={"format": b"%d" % (STATE_FORMAT_VERSION + 1)})
    assert "later release" in refusal(lab.serve())
