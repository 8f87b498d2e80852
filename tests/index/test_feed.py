"""The index against a real broker. The verdicts are made in advance and sent as the service would send them."""

import asyncio
import os
import sqlite3
import stat
from contextlib import closing

import pytest
from confluent_kafka import KafkaException, Producer, TopicPartition
from confluent_kafka.admin import NewTopic

from cellverdict.index import feed as feeding
from cellverdict.index import folder
from cellverdict.index.database import Damaged
from cellverdict.index.feed import Feed
from cellverdict.index.selection import Selection
from cellverdict.index.writing import Writer
from cellverdict.kafka.client.clients import end
from cellverdict.kafka.settings import Cluster
from tests.index.made_up_indexes import key_of
from tests.lab import PATIENCE, until
from tests.made_up import encoded, factors, judged, result


class Topics:
    def __init__(self, lab):
        self.lab, self.cluster = lab, Cluster(lab.address, lab.prefix)
        self.create()

    def create(self, name="verdicts"):
        topic = self.lab.topic(name)

        def created():
            try:
                return self.lab.admin.create_topics([NewTopic(topic, 2, 1)])[topic].result(PATIENCE) is None
            except KafkaException:
                return False  # it is still being deleted

        def led():
            with self.lab.consumer() as consumer:
                try:
                    return all(consumer.get_watermark_offsets(TopicPartition(topic, n), 5) == (0, 0) for n in (0, 1))
                except KafkaException:
                    return False

        until(created, "the topic")
        until(led, "its leaders")

    def delete(self):
        self.lab.admin.delete_topics([self.lab.topic("verdicts")])[self.lab.topic("verdicts")].result(PATIENCE)

    def send(self, verdicts, partition=0, producer=None):
        """By a new producer, which knows nothing of a former topic."""
        producer = producer or Producer(self.lab.client)
        for verdict in verdicts:
            producer.produce(self.lab.topic("verdicts"), encoded(verdict), key_of(verdict), partition=partition)
        assert producer.flush(PATIENCE) == 0

    def feed(self):
        return Feed(self.cluster, self.lab.cache)

    def current(self):
        """As a command would find them."""
        feed = self.feed()
        with closing(feed.index):
            asyncio.run(feed.catch_up())
            return outcomes(feed)

    def file(self):
        (path,) = self.lab.cache.glob("*/*.sqlite")
        return path


def outcomes(feed):
    return {current.id: current.outcome for current in feed.index.each_current(Selection())}


def held(*names):
    return judged(*(result(test_id=name) for name in names))


@pytest.fixture
def topics(lab):
    return Topics(lab)


@pytest.fixture
def taken(monkeypatch):
    """The offsets of the records that are put into any index."""
    offsets, take = [], Writer.take_record
    monkeypatch.setattr(Writer, "take_record", lambda *call: (offsets.append(call[2].offset), take(*call)))
    return offsets


def test_it_takes_each_committed_record_once_and_keeps_it_from_other_users(topics, taken):
    first, second = judged(result(), factors())
    assert topics.current() == {}
    producer = Producer(topics.lab.client | {"transactional.id": topics.lab.topic("writer")})
    producer.init_transactions(PATIENCE)
    for verdicts, finish in (([first], producer.commit_transaction), (held("aborted"), producer.abort_transaction)):
        producer.begin_transaction()
        topics.send(verdicts, producer=producer)
        finish(PATIENCE)
    producer.begin_transaction()
    topics.send([second], producer=producer)
    assert topics.current() == {"T1": "held"}
    producer.commit_transaction(PATIENCE)
    until(lambda: topics.current() == {"T1": "pass"}, "the commit")
    assert taken == [0, 4]  # each transaction's marker takes an offset

    if os.name == "posix":
        paths = [topics.file().parent, *topics.file().parent.iterdir()]
        assert [path for path in paths if stat.S_IMODE(path.stat().st_mode) & 0o077] == []


def test_a_topic_that_is_cut_or_made_again_is_read_anew(topics):
    topics.send(held("A", "B"))
    assert topics.current().keys() == {"A", "B"}
    for deletion in topics.lab.admin.delete_records([TopicPartition(topics.lab.topic("verdicts"), 0, 1)]).values():
        deletion.result(PATIENCE)
    assert topics.current().keys() == {"B"}
    for names in (["C", "D", "E"], ["F", "G", "H"], []):  # longer, as long, and shorter
        topics.delete()
        topics.create()
        topics.send(held(*names))
        assert list(topics.current()) == names


def unsealed(path, statement):
    """Changes the file as a failing disk would, which leaves its time alone."""
    before = path.stat()
    with closing(sqlite3.connect(path)) as database:
        database.executescript(statement)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_any_harm_to_the_index_leads_to_a_rebuild(topics, taken):
    topics.send(held("A", "B"))
    harms = [
        lambda path: path.write_bytes(path.read_bytes().replace(b"held", b"pass")),
        lambda path: path.write_bytes(path.read_bytes()[:8192]),
        lambda path: path.write_bytes(b""),
        lambda path: path.unlink(),
        lambda path: (path.parent / "current").write_bytes(b"../\xff\0"),
        lambda path: unsealed(path, "UPDATE facts SET cluster_id = 'another'"),
        lambda path: unsealed(path, "PRAGMA user_version = 999"),
        lambda path: unsealed(path, "PRAGMA user_version = 1"),  # as release 0.2.0 wrote it
        lambda path: unsealed(path, "DROP TABLE bookmarks"),
    ]
    topics.current()
    for harm in harms:
        harm(topics.file())
        taken.clear()
        assert (topics.current(), taken) == ({"A": "held", "B": "held"}, [0, 1])

    unsealed(topics.file(), "UPDATE chains SET brief = zeroblob(length(brief))")
    with pytest.raises(Damaged):
        topics.current()
    assert "Held: 2 tests" in topics.lab.run("status").stdout


def test_two_share_the_work_and_neither_a_stuck_holder_nor_a_bad_folder_stops_one(topics, taken, monkeypatch):
    topics.send(held("A", "B"))
    topics.send(held("C"), partition=1)
    one, other, third = topics.feed(), topics.feed(), topics.feed()
    topics.lab.cache.with_suffix(".file").touch()
    homeless = Feed(topics.cluster, topics.lab.cache.with_suffix(".file"))

    async def run():
        await asyncio.gather(one.catch_up(), other.catch_up())
        assert len(taken) == 3
        monkeypatch.setattr(folder, "STUCK_SECONDS", 0.3)
        async with one._home.writing(one._database):
            await third.catch_up()
        await homeless.catch_up()

    asyncio.run(run())
    assert [list(outcomes(feed)) for feed in (one, other, third, homeless)] == [["A", "B", "C"]] * 4
    assert [bool(feed.private_because) for feed in (one, other, third, homeless)] == [False, False, True, True]


def test_an_interrupted_build_goes_on_from_where_it_stopped(topics, taken):
    padded = [result(test_id=f"T{n}", labels={str(k): "x" * 1000 for k in range(60)}) for n in range(40)]
    topics.send(judged(*padded))  # 2.4 MB, which is read in several parts
    feed = topics.feed()

    def interrupt(done, _):
        if done:
            raise InterruptedError

    with closing(feed.index), pytest.raises(InterruptedError):
        asyncio.run(feed.catch_up(interrupt))
    assert not feed.ready
    assert 0 < len(taken) < 40
    assert (len(topics.current()), taken) == (40, list(range(40)))


def test_a_follower_sees_new_verdicts_a_lost_topic_its_successor_and_another_s_rebuild(topics, monkeypatch):
    monkeypatch.setattr(feeding, "_PAUSE_SECONDS", 0.05)
    monkeypatch.setattr(feeding, "_RETRY_SECONDS", 0.1)
    feed = topics.feed()

    async def told(condition):
        async with asyncio.timeout(PATIENCE):
            while not (feed.ready and condition()):
                await feed.changed(feed.version)

    async def run():
        following = asyncio.create_task(feed.follow())
        try:
            await told(lambda: "does not exist" in feed.unread["dead-letters"])
            topics.create("dead-letters")
            await told(lambda: "dead-letters" not in feed.unread)
            for verdict in judged(result(), factors()):
                topics.send([verdict])
                await told(lambda verdict=verdict: outcomes(feed) == {"T1": verdict["outcome"]})
            topics.delete()
            await told(lambda: feed.problem)
            topics.create()
            topics.send(held("A", "B", "C"))
            await told(lambda: list(outcomes(feed)) == ["A", "B", "C"] and not feed.problem)
            (topics.file().parent / "current").unlink()
            await topics.feed().catch_up()
            topics.send(held("D"), partition=1)
            await told(lambda: list(outcomes(feed)) == ["A", "B", "C", "D"])
        finally:
            await end(following)

    asyncio.run(run())
