import asyncio

import aiohttp

from cellverdict.telemetry.listening import listening
from cellverdict.telemetry.metrics import Metrics
from cellverdict.telemetry.probes import STALLED_AFTER_SECONDS, Status, probes


def answers(status):
    async def ask():
        async with listening(probes(status, Metrics()), "127.0.0.1", 0) as address, aiohttp.ClientSession() as session:
            found = [await session.get(f"http://{address}/{path}") for path in ("healthz", "readyz")]
            return [response.status for response in found], (await found[1].json())["problems"]

    return asyncio.run(ask())


def test_an_obstacle_fails_readiness_alone_and_is_named():
    status = Status()
    status.turned("partition 3")
    status.blocked("partition 3", "restoring")
    assert answers(status) == ([200, 503], {"partition 3": "restoring"})
    status.clear("partition 3")
    assert answers(status) == ([200, 200], {})


def test_a_loop_that_stops_turning_fails_both_but_one_that_has_ended_does_not():
    now = 0
    status = Status(lambda: now)
    status.turned("intake")
    now = STALLED_AFTER_SECONDS
    assert answers(status)[0] == [200, 200]
    now += 1
    assert answers(status) == ([503, 503], {"intake": "has not turned for 91 s"})
    status.ended("intake")
    assert answers(status)[0] == [200, 200]


def test_every_metric_has_the_prefix():
    names = [family.name for family in Metrics().registry.collect()]
    assert len(names) > 10
    assert [name for name in names if not name.startswith("cellverdict_")] == []
