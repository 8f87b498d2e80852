"""Whatever one partition judges, the rest of the service goes on."""

import time

from tests.faults import slowed
from tests.faults.audit import audit
from tests.faults.test_instances import owns
from tests.lab import until
from tests.made_up import factors, result
from tests.made_up_loads import family_in, plug_in_factors, plug_in_results

SESSION_SECONDS = 4


def test_a_step_that_outlasts_the_session_holds_up_no_other_partition_and_fences_nobody(broker, labs, tmp_path):
    lab = labs(broker.address, partitions=4, session_seconds=SESSION_SECONDS).create_topics()
    (goes_on := tmp_path / "slow").touch()
    slow_one, other = services = [lab.serve(slowed.command(goes_on)) for _ in range(2)]
    until(lambda: owns(slow_one) == owns(other) == 2, "both instances")
    slow, quick = (family_in(p, 4) for p in slow_one.events("partitions_assigned")[-1]["partitions"])

    def upsets():
        return [service.events(name) for service in services for name in ("partitions_assigned", "retrying")]

    before, (heavy, *heavier) = upsets(), plug_in_results(slow, 3)
    sent = [plug_in_factors(slow), factors(family_id=quick)]
    lab.send(*sent)
    lab.settled().send(*(slow_work := [heavy | {"test_id": "slow"}, *heavier]), key=b"in order")
    slow_one.wait_for("slow_step")
    began = time.monotonic()
    while time.monotonic() - began < 1.5 * SESSION_SECONDS:
        sent.append(test := result(family_id=quick, test_id=f"quick {len(sent)}."))
        lab.send(test)
        slow_one.wait_for("verdict", test["test_id"])
        assert (slow_one.get("/healthz")[0], slow_one.get("/readyz")[0]) == (200, 200)
    assert {line["family_id"] for line in slow_one.events("verdict")} == {quick}
    assert upsets() == before

    # The step is dropped, and the other instance does it from its start.
    assert slow_one.stop() == 0
    goes_on.unlink()
    audit(lab, sent + slow_work)
    assert [line["test_id"] for line in other.events("verdict")] == ["slow", "T01", "T02"]
