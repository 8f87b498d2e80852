import signal
from contextlib import ExitStack

import psutil

from cellverdict.broker.process import LocalBroker, free_port, new_cluster_id
from tests.faults.audit import audit
from tests.faults.workload import Workload
from tests.lab import until


def test_the_broker_is_killed_and_restarted_under_load(own_broker, labs):
    lab, work = labs(own_broker.address), Workload(seed=7)
    service = lab.serve().ready()
    lab.send(*work.take(2000))
    service.wait_for("verdict")
    own_broker.kill()
    lab.send(*work.take(300), flush=False)
    until(lambda: not service.is_ready(), "readiness to fail")
    assert service.get("/healthz")[0] == 200

    own_broker.launch()
    own_broker.wait_until_up()
    audit(lab, work.sent)
    service.ready()


def test_shutdown_ends_within_20_s_though_the_broker_hangs_in_a_transaction_or_is_gone(own_broker, labs):
    lab, work = labs(own_broker.address), Workload(seed=8)
    idle = labs(own_broker.address).serve().ready()
    lab.create_topics().send(*work.take(3000))
    busy = lab.serve()
    busy.wait_for("verdict")
    kafka = psutil.Process(own_broker.pid)
    kafka.send_signal(signal.SIGSTOP)
    assert busy.stop(seconds=20) == 0
    assert not idle.is_ready()

    kafka.send_signal(signal.SIGCONT)  # the commits that timed out may land now
    lab.serve()
    audit(lab, work.sent)
    idle.ready()
    own_broker.kill()
    assert idle.stop(seconds=20) == 0


def test_one_of_three_brokers_is_lost(jars, tmp_path, labs):
    ports = {node: (free_port(), free_port()) for node in (1, 2, 3)}
    shared = {
        "controller.quorum.voters": ",".join(f"{node}@127.0.0.1:{port}" for node, (_, port) in ports.items()),
        "offsets.topic.replication.factor": "3",
        "offsets.topic.num.partitions": "3",
        "transaction.state.log.replication.factor": "3",
        "transaction.state.log.min.isr": "2",
        "transaction.state.log.num.partitions": "3",
    }
    with ExitStack() as stack:
        cluster_id, nodes = new_cluster_id(), []
        for node, (port, controller) in ports.items():
            own = {
                "node.id": str(node),
                "listeners": f"PLAINTEXT://127.0.0.1:{port},CONTROLLER://127.0.0.1:{controller}",
            }
            nodes.append(LocalBroker(jars, tmp_path / f"kafka-{node}", port, shared | own))
            stack.callback(nodes[-1].kill)
            nodes[-1].launch(cluster_id)
        for node in nodes:
            node.wait_until_up()

        lab, work = labs(",".join(node.address for node in nodes)), Workload(seed=9)
        until(lambda: len(lab.admin.list_topics(timeout=30).brokers) == 3, "three brokers")
        service = lab.serve().ready()
        assert lab.configuration("state")["min.insync.replicas"] == "2"
        partitions = lab.admin.list_topics(timeout=30).topics[lab.topic("state")].partitions.values()
        assert [len(partition.replicas) for partition in partitions] == [3, 3, 3]

        lab.send(*work.take(2000))
        service.wait_for("verdict")
        nodes[0].kill()
        lab.send(*work.take(500))
        audit(lab, work.sent)
        service.ready()
