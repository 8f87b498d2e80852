"""Turns at the processor, on a clock that only the work moves."""

import asyncio
from types import SimpleNamespace

import pytest

from cellverdict.judging import turns
from cellverdict.judging.turns import Processor, Turns


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    clock = SimpleNamespace(now=0, thread_time=lambda: 0)
    clock.monotonic = lambda: clock.now
    monkeypatch.setattr(turns, "time", clock)
    return clock


def computing(clock, processor, eighths, done, name, had_a_turn=lambda _: None, prepare=None):
    """One step of so many eighths of a second, with a pause after each. A turn ends after three: 0.375 > 0.3."""
    own = Turns(processor, had_a_turn)

    def work():
        try:
            for _ in range(eighths):
                clock.now += 1 / 8
                done.append(name)
                own.pause()
        finally:
            done.append(f"{name} ends")

    return asyncio.create_task(own.run(work, prepare))


async def until_done(done, count):
    while len(done) < count:
        await asyncio.sleep(0)


def test_a_quiet_partition_waits_for_one_busy_partition_and_not_for_all(clock):
    async def scene():
        processor, done = Processor(), []
        busy = [computing(clock, processor, 30, done, name) for name in "abc"]
        await until_done(done, 10)
        await asyncio.gather(computing(clock, processor, 1, done, "quiet"), *busy)
        return done

    assert asyncio.run(scene())[:15] == [*"aaabbbcccaaa", "quiet", "quiet ends", "b"]


def test_health_is_told_the_time_of_the_work_itself_and_not_that_of_others(clock):
    async def scene():
        processor, told = Processor(), []
        await asyncio.gather(
            computing(clock, processor, 7, [], "a", told.append), computing(clock, processor, 9, [], "b")
        )
        return told

    assert asyncio.run(scene()) == [3 / 8, 6 / 8, 7 / 8]


def test_cancelled_work_ends_where_it_paused_and_frees_the_processor(clock):
    async def scene():
        processor, done = Processor(), []
        task = computing(clock, processor, 30, done, "a")
        await until_done(done, 1)
        task.cancel()
        await computing(clock, processor, 1, done, "b")
        return done

    assert asyncio.run(scene()) == ["a", "a ends", "b", "b ends"]


def test_work_is_prepared_once_and_only_when_its_turn_has_come(clock):
    async def scene():
        processor, done = Processor(), []

        async def prepare():
            done.append("prepare b")

        first = computing(clock, processor, 2, done, "a")
        await asyncio.gather(first, computing(clock, processor, 5, done, "b", prepare=prepare))
        return done

    assert asyncio.run(scene()) == [*"aa", "a ends", "prepare b", *"bbbbb", "b ends"]


def test_an_error_after_a_pause_reaches_the_caller(clock):
    own = Turns(Processor(), lambda _: None)

    def work():
        clock.now += 1
        own.pause()
        raise OSError("disk")

    with pytest.raises(OSError, match="disk"):
        asyncio.run(own.run(work))
    clock.now += 1
    own.pause()  # outside any work, it does nothing
