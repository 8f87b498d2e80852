import signal

from tests.faults.audit import audit
from tests.faults.workload import Workload


def owns(service):
    return service.is_ready() and service.metric("partitions_owned")


def test_instances_join_and_leave_under_load(broker, labs):
    lab, work = labs(broker.address, partitions=4), Workload(seed=4)
    first = lab.create_topics().serve()
    work.feed(lab, lambda: owns(first) == 4)
    second = lab.serve()
    work.feed(lab, lambda: owns(first) == owns(second) == 2 and second.events("verdict"))
    third = lab.serve()
    work.feed(lab, lambda: owns(third) and third.events("verdict"))
    lab.send(*work.take(500))
    assert first.stop() == 0
    second.kill()
    work.feed(lab, lambda: owns(third) == 4)
    audit(lab, work.sent)


def test_an_instance_that_was_frozen_until_the_group_dropped_it_cannot_write(lab):
    work = Workload(seed=5)
    frozen = lab.create_topics().serve()
    lab.send(*work.take(2500))
    frozen.wait_for("verdict")
    frozen.process.send_signal(signal.SIGSTOP)
    heir = lab.serve()
    work.feed(lab, lambda: owns(heir) == 3 and heir.events("verdict"))

    frozen.process.send_signal(signal.SIGCONT)
    work.feed(lab, lambda: len(frozen.events("partitions_assigned")) > 1 and owns(frozen) and owns(heir))
    audit(lab, work.sent)
    assert not [line for line in heir.events("retrying") if "fenced" in line["cause"]], "it fenced the rightful owner"


def test_sigterm_under_load_commits_what_it_logged_and_exits_0(lab):
    work = Workload(seed=6)
    lab.create_topics().send(*work.take(3000))
    service = lab.serve(may_fork=False)
    service.wait_for("verdict")
    assert service.stop() == 0
    logged = {line["verdict_id"] for name in ("verdict", "series_verdict") for line in service.events(name)}
    for isolation in ("read_committed", "read_uncommitted"):  # the same, so no transaction was left open
        ids = {
            dict(record.headers())["ce_id"].decode()
            for record in lab.read("verdicts", **{"isolation.level": isolation})
        }
        assert ids == logged
    lab.serve()
    audit(lab, work.sent)
