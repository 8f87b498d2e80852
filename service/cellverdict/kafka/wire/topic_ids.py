"""The request that asks for topics' ids, which are new whenever a topic is created. aiokafka lacks it."""

from typing import Any

from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.types import Boolean, CompactArray, CompactString, Int16, Int32, Int64, Schema, TaggedFields

_TEXT = CompactString("utf-8")
_ID = ("id_high", Int64), ("id_low", Int64)
_TAGS = "tags", TaggedFields


class _Answer(Response):  # type: ignore[misc]
    """Metadata, version 10, from Kafka 2.8 on."""

    API_KEY, API_VERSION = 3, 10
    _PARTITIONS = CompactArray(
        ("error_code", Int16),
        *((name, Int32) for name in ("partition", "leader", "leader_epoch")),
        *((name, CompactArray(Int32)) for name in ("replicas", "isr", "offline_replicas")),
        _TAGS,
    )
    SCHEMA = Schema(
        ("throttle_time_ms", Int32),
        ("brokers", CompactArray(("node_id", Int32), ("host", _TEXT), ("port", Int32), ("rack", _TEXT), _TAGS)),
        ("cluster_id", _TEXT),
        ("controller_id", Int32),
        (
            "topics",
            CompactArray(
                ("error_code", Int16),
                ("topic", _TEXT),
                *_ID,
                ("is_internal", Boolean),
                ("partitions", _PARTITIONS),
                ("operations", Int32),
                _TAGS,
            ),
        ),
        ("cluster_operations", Int32),
        _TAGS,
    )


class _Question(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, RESPONSE_TYPE, FLEXIBLE_VERSION = 3, 10, _Answer, True
    SCHEMA = Schema(
        ("topics", CompactArray(*_ID, ("topic", _TEXT), _TAGS)),
        *((name, Boolean) for name in ("create", "of_cluster", "of_topics")),
        _TAGS,
    )


class TopicIds(Request[_Question]):  # type: ignore[misc]
    """Asking raises NotImplementedError where the broker is too old."""

    API_KEY = 3

    def __init__(self, topics: list[str]) -> None:
        self._topics = topics

    def build(self, question: Any) -> Any:
        topics: list[object] = [(0, 0, name, {}) for name in self._topics]
        return question(topics=topics, create=False, of_cluster=False, of_topics=False, tags={})
