"""Valid messages that are slow to judge."""

from datetime import date, timedelta
from itertools import count

from cellverdict.kafka.journal import partition_for
from tests.messages.examples import PLUG_IN
from tests.messages.test_sizes import lengthened, thirty_cycles

MEMBERS = 16


def family_in(partition, partitions):
    return next(name for n in count() if partition_for((name := f"F{n}").encode(), partitions) == partition)


def plug_in_factors(family_id, **fields):
    return lengthened(PLUG_IN) | {"family_id": family_id} | fields


def plug_in_results(family_id, number):
    """30 cycles and 30 digits each. They fill one CoP series that stays open to its end, and then correct it."""
    test = thirty_cycles(series_id="S", declared_co2_g_km=190, combined={"nox_mg_km": 84}) | {"family_id": family_id}
    return [
        test | {"test_id": f"T{n % MEMBERS:02}", "vehicle_id": f"V{n % MEMBERS}", "revision": n // MEMBERS + 1}
        for n in range(number)
    ]


def day(number):
    return (date(2016, 1, 1) + timedelta(days=number)).isoformat()


def dated(factors, number):
    """The set, valid on that one day."""
    return factors | {"revision": number, "valid_from": day(number), "valid_until": day(number)}
