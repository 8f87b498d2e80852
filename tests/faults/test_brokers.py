import signal

import psutil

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
    idle = labs(own_broker.address).serve(may_fork=False).ready()
    lab.create_topics().send(*work.take(3000))
    busy = lab.serve(may_fork=False)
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
