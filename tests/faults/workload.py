"""A seeded stream of everything that a lab sends, mistakes included."""

import random

from tests.lab import until
from tests.made_up import encoded, factor_withdrawal, factors, plus, result, values, withdrawal
from tests.made_up_cars import HIGH, approved, build, car, interpolation
from tests.made_up_drives import driven, off, traced

_TRACED_EVERY = 500
"""Tests. A trace is as large as 400 other results, so a short run has none."""
MILEAGE = {"cop": 50, "isc": 40_000, "type_approval": 4_000}
ENGINE_FACTORS = {
    "type": "engine_factors",
    "standard": "euro_vi",
    "ignition": "compression",
    "fuel": "diesel",
    "whsc": {"kr_up": {}, "df": "assigned"},
}


class Factory:
    """Cars and their approvals. A family has enough cars for a walk of several steps, and then the next one begins."""

    def __init__(self, seed, cars_a_family=100):
        self._random, self._cars_a_family = random.Random(seed), cars_a_family
        self._revisions, self._factor_revisions = [], {}

    def next(self):
        kinds = [self._new_car, self._correction, self._approval, self._factor_withdrawal]
        return self._random.choices(kinds, [78, 14, 7, 1])[0]() if self._revisions else self._new_car()

    def _family(self, number):
        return f"C{number // self._cars_a_family}"

    def _recent(self):
        return max(0, len(self._revisions) - self._random.randint(1, self._cars_a_family))

    def _car(self, number, **fields):
        pick = self._random
        mass = pick.randint(1600, 1800) if pick.random() > 0.03 else 2600
        own = {"built_on": f"2026-03-{pick.randint(1, 28):02}", "build": build(test_mass_kg=mass)}
        return car(family_id=self._family(number), vehicle_id=f"VIN{number}", **own, **fields)

    def _new_car(self):
        self._revisions.append(1)
        return self._car(len(self._revisions) - 1)

    def _correction(self):
        self._revisions[number := self._recent()] += 1
        return self._car(number, revision=self._revisions[number], withdrawn=self._random.random() < 0.3 or None)

    def _approval(self):
        pick, family = self._random, self._family(self._recent())
        revision = self._factor_revisions[family] = self._factor_revisions.get(family, 0) + 1
        days = pick.choice([{}, {}, {"valid_from": "2026-03-15"}, {"valid_until": "2026-03-14"}])
        if pick.random() < 0.1:
            return factors(family_id=family, revision=revision, **days)
        block = interpolation(high=HIGH | {"co2_g_km": pick.randint(150, 152)})
        return approved(block, family_id=family, revision=revision, **days)

    def _factor_withdrawal(self):
        family = self._family(self._recent())
        revision = self._random.randint(1, self._factor_revisions.get(family, 0) + 1)
        return factor_withdrawal(family_id=family, revision=revision)


def _with_a_drive(message):
    """In a series, with CO2 as driven. A second revision leaves the band for too long."""
    speeds = off(driven(), 200, 15 if message["revision"] == 2 else 5, 9)
    combined = {name: value for name, value in message["combined"].items() if name != "co2_g_km"}
    return traced(speeds, **message | {"combined": combined, "series_id": "A"})


class Workload:
    """Has no conflicts, whose outcome depends on the order of arrival. Bad records are bytes, the rest dicts."""

    def __init__(self, seed, tests_a_family=40, families_at_once=6):
        self._random = random.Random(seed)
        self._tests_a_family, self._families_at_once = tests_a_family, families_at_once
        self._results, self._factor_revisions = {}, {}
        self._factory = Factory(seed)
        self.sent = []

    @property
    def bad(self):
        return [message for message in self.sent if isinstance(message, bytes)]

    def take(self, count):
        start = len(self.sent)
        for _ in range(count):
            self.sent.append(self._next())
        return self.sent[start:]

    def feed(self, lab, condition):
        """Sends until the condition holds, and ever more slowly, or a busy machine would never catch up."""

        def step():
            lab.send(*self.take(20))
            return condition()

        until(step, lambda: "\n".join(service.tail() for service in lab.services), longest_pause=2)

    def _next(self):
        kinds = [
            self._result,
            self._correction,
            self._factors,
            self._withdrawal,
            self._factor_withdrawal,
            self._repeat,
            self._bad,
            self._factory.next,
        ]
        return self._random.choices(kinds, [70, 8, 7, 3, 1, 7, 4, 25])[0]() if self._results else self._result()

    def _family(self):
        """One of the few that are being tested just now."""
        return f"F{len(self._results) // self._tests_a_family + self._random.randrange(self._families_at_once)}"

    def _result(self, test=None, revision=1):
        family, test_id = test or (self._family(), f"T{len(self._results)}")
        self._results[len(self._results) if test is None else int(test_id[1:])] = family, test_id, revision
        pick = self._random
        common = {"family_id": family, "test_id": test_id, "revision": revision}
        common["tested_at"] = f"2026-03-{pick.randint(1, 28):02}T{pick.randint(0, 23):02}:00:00Z"
        if family.endswith("7"):
            mass = {"co_g": 6, "thc_g": 1, "nox_g": pick.randint(5, 14), "pm_mg": 90, "pn": "3e12"}
            return {"type": "whsc", **common, "engine_id": "E", "run": {"work_kwh": 30, "nh3_ppm": 2, "mass": mass}}
        purpose = pick.choice(list(MILEAGE))
        message = result(
            **common,
            purpose=purpose,
            odometer_km=MILEAGE[purpose] if pick.random() > 0.03 else 1_000,
            vehicle_id=f"V{pick.randrange(8)}",
            series_id=pick.choice([None, None, "A", "B"]),
            combined=values(nox_mg_km=pick.randint(500, 900) / 10, co2_g_km=pick.randint(1350, 1420) / 10),
        )
        return _with_a_drive(message) if int(test_id[1:]) % _TRACED_EVERY == _TRACED_EVERY - 1 else message

    def _some_test(self):
        return self._results[self._random.randrange(len(self._results))]

    def _correction(self):
        family, test_id, revision = self._some_test()
        return self._result((family, test_id), revision + 1)

    def _withdrawal(self):
        family, test_id, revision = self._some_test()
        return withdrawal(family_id=family, test_id=test_id, revision=revision + self._random.randrange(2))

    def _factors(self):
        family = self._family()
        revision = self._factor_revisions[family] = self._factor_revisions.get(family, 0) + 1
        if family.endswith("7"):
            return ENGINE_FACTORS | {"family_id": family, "revision": revision}
        return factors(
            family_id=family,
            revision=revision,
            valid_from=self._random.choice([None, None, "2026-03-15"]),
            ki={"nox": plus(self._random.randint(0, 9))},
            declared_co2_g_km=140,
        )

    def _factor_withdrawal(self):
        family = self._family()
        return factor_withdrawal(
            family_id=family, revision=self._random.randint(1, self._factor_revisions.get(family, 0) + 1)
        )

    def _repeat(self):
        return self._random.choice(self.sent)

    def _bad(self):
        whole = encoded(result(family_id=self._family(), test_id=f"bad {len(self.sent)}"))
        return self._random.choice(
            [whole[:-20], whole.replace(b"nox_mg_km", b"nox"), b"\x81" + whole, whole.replace(b"140", b"NaN")]
        )
