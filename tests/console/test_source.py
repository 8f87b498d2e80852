from datetime import UTC, datetime
from types import SimpleNamespace

from cellverdict.console.rendering import clock
from cellverdict.console.verdict_sources import Topics
from cellverdict.kafka.settings import Cluster


def condition(**state):
    calm = {"ready": True, "problem": None, "unread": {}, "progress": (1, 4), "version": 1, "index": None}
    feed = SimpleNamespace(**calm | state, checked_at=datetime(2026, 3, 15, 12, tzinfo=UTC))
    return Topics(Cluster(), feed, log=None).condition()


def test_half_an_index_is_not_shown():
    assert condition(ready=False).obstacle == "reading the verdicts, 25 % so far"
    assert condition(ready=False, problem="no broker").obstacle == "no broker"


def test_with_kafka_away_pages_are_still_shown_and_say_how_old_they_are():
    away = condition(problem="no broker")
    assert (away.label, away.obstacle, away.problem) == ("Cannot read Kafka", None, "no broker")
    assert "up to 2026-03-1" in away.notices[0]
    assert f"up to {clock(away.as_of)}." in away.notices[0]  # which the footer shows
    assert (away.takes_reviews, condition().as_of) == (False, None)


def test_what_it_may_not_ask_is_never_shown_as_all_being_well():
    unsure = condition(unread={"dead-letters": "no permission"})
    assert unsure.label == "Judging: not known"
    assert unsure.notices == ("Refused messages are not shown, and conflicts not marked: no permission.",)
