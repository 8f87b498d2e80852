import random
import signal
import time

import pytest

from tests.faults import altered
from tests.faults.audit import audit
from tests.faults.damage import DAMAGES
from tests.faults.workload import Workload
from tests.lab import until
from tests.made_up import factors, result, times
from tests.made_up_cars import approved, car


def test_kills_at_random_moments_lose_and_double_nothing_whatever_becomes_of_the_cache(lab, own_broker, labs):
    other = labs(own_broker.address, prefix=lab.prefix).create_topics()
    other.send(*Workload(seed=2).take(100))
    service = other.serve()
    other.settled()
    assert service.stop() == 0
    own_broker.kill()

    work, pick = Workload(seed=1), random.Random(1)
    lab.create_topics()
    for damage in [*DAMAGES, *reversed(DAMAGES)]:
        lab.send(*work.take(500))
        service = lab.serve(session_seconds=1.5)
        service.wait_for("verdict")
        time.sleep(pick.uniform(0, 0.2))
        service.kill()
        damage(lab, pick, other.cache)
    lab.serve()
    audit(lab, work.sent)
    assert any(service.events("cache_discarded") for service in lab.services)


def test_a_crash_at_each_step_of_a_transaction_loses_and_doubles_nothing(lab):
    work = Workload(seed=3)
    lab.create_topics()
    for moment in altered.MOMENTS:
        lab.send(*work.take(200))
        assert lab.serve(altered.command(moment), session_seconds=1.5).wait() == -signal.SIGKILL
    lab.serve()
    audit(lab, work.sent)


def test_the_audit_catches_a_build_with_transactions_switched_off(lab):
    work = Workload(seed=3)
    lab.create_topics().send(*work.take(200))
    assert lab.serve(altered.command("between-verdicts-and-state", "no-transactions")).wait() == -signal.SIGKILL
    lab.serve()
    with pytest.raises(AssertionError, match="broken chain"):
        audit(lab, work.sent)


def test_a_correction_for_20000_tests_survives_a_kill_half_way_while_other_partitions_flow(lab):
    # CRC-32 modulo 3 puts "big" (0xd3fbe249) in partition 2, and "other" (0xd9583520) in partition 0.
    sent = [factors(family_id="big"), factors(family_id="other")]
    sent += [result(family_id="big", test_id=f"T{n}", vehicle_id=f"V{n}", series_id="S") for n in range(20_000)]
    lab.create_topics().send(*sent)
    service = lab.serve(keep_outputs=False)
    lab.settled()

    def send(message):
        sent.append(message)
        lab.send(message)

    send(factors(family_id="big", revision=2, ki={"nox": times(3)}, declared_co2_g_km=140))  # 40 × 3 = 120, over 80
    until(lambda: service.metric("verdicts_total", outcome="fail"), "the correction to start", pause=0.01)
    send(result(family_id="other"))
    until(lambda: service.metric("verdicts_total", outcome="pass") == 20_001, "the other family", pause=0.01)
    until(lambda: service.metric("verdicts_total", outcome="fail") >= 8_000, "half way", pause=0.05)
    service.kill()

    service = lab.serve(keep_outputs=False)
    assert audit(lab, sent) == (20_002, 0)
    assert 0 < service.metric("verdicts_total", outcome="fail") <= 12_000
    assert service.metric("series_verdicts_total", outcome="fail") == 1


def test_a_corrected_approval_survives_a_kill_half_way_while_tests_in_its_partition_flow(broker, labs):
    lab = labs(broker.address, partitions=1).create_topics()
    sent = [approved(), *(car(vehicle_id=f"VIN{n:05}") for n in range(6_000))]
    lab.send(*sent)
    service = lab.serve(session_seconds=1.5)
    lab.settled()

    def send(*messages):
        sent.extend(messages)
        lab.send(*messages)

    send(approved(revision=2, fuel="E10"))
    until(lambda: service.metric("vehicle_values_total") > 6_000, "the walk to start", pause=0.01)
    send(result(), car(vehicle_id="VIN05999", revision=2))
    until(lambda: service.metric("verdicts_total"), "the test", pause=0.01)
    service.kill()

    service = lab.serve()
    assert audit(lab, sent) == (6_001, 0)
    assert service.metric("vehicle_values_total") > 0, "the test waited for the walk"
    assert sum(1 for _ in lab.read("vehicle-values")) == 2 * 6_000 + 1
