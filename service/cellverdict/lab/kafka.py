"""The lab's broker. It has no replica, so its disk is all that holds the record."""

from collections.abc import Sequence
from pathlib import Path

from cellverdict.broker.jars import BrokerUnavailable
from cellverdict.broker.process import STARTED, LocalBroker, cluster_id_in, is_error
from cellverdict.lab.part import Part, Surroundings

DURABLE = {
    # The default of every topic, also of Kafka's own for offsets and transactions. A partition is then synced to the
    # disk within each append, so before the acknowledgement. Kafka always syncs its metadata log.
    "log.flush.interval.messages": "1",
    "log.retention.ms": "-1",
    "log.retention.bytes": "-1",
    # By default, Kafka forgets where a consumer group has got to once the group has been away for 7 days.
    "offsets.retention.minutes": str(100 * 365 * 24 * 60),
    "auto.create.topics.enable": "false",
}


class Kafka(Part):
    def __init__(self, surroundings: Surroundings, jars: Sequence[Path], folder: Path, port: int) -> None:
        super().__init__("kafka", surroundings)
        self._jars, self._folder, self._port = jars, folder, port
        self._may_format = True

    def _command(self) -> list[str]:
        if not self._may_format and cluster_id_in(self._folder) is None:
            raise BrokerUnavailable(f"{self._folder} is missing or empty")
        self._may_format = False
        return LocalBroker(self._jars, self._folder, self._port, DURABLE, ["-XX:+ExitOnOutOfMemoryError"]).prepare()

    def _heard(self, line: str) -> None:
        if STARTED in line:
            self._came_up()
        elif is_error(line):
            self._cause = line
