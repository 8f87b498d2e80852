"""What each role must be allowed to do to the topics, and the cluster's own word on whether it is."""

from typing import Any

from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.types import Array, Boolean, Int16, Int32, Schema, String

from cellverdict.kafka.client.direct_requests import Line
from cellverdict.kafka.settings import Role

NEEDS: dict[Role, dict[str, tuple[str, ...]]] = {
    "service": {
        "results": ("Read", "DescribeConfigs"),
        "factors": ("Read", "DescribeConfigs"),
        "journal": ("Read", "Write", "DescribeConfigs"),
        "state": ("Read", "Write", "DescribeConfigs"),
        "verdicts": ("Write", "DescribeConfigs"),
        "dead-letters": ("Write", "DescribeConfigs"),
    },
    "cell": {"results": ("Write",)},
    "engineer": {"factors": ("Write",), "verdicts": ("Read",), "dead-letters": ("Read",)},
    "subscriber": {"verdicts": ("Read",)},
}
_BITS = {"Read": 3, "Write": 4, "DescribeConfigs": 10}
_NOT_SAID = -(2**31)
_TEXT = String("utf-8")


class _Answer(Response):  # type: ignore[misc]
    """Metadata, version 8: the first that lists the operations allowed. aiokafka stops at 5."""

    API_KEY, API_VERSION = 3, 8
    _PARTITIONS = Array(
        ("error_code", Int16),
        *((name, Int32) for name in ("partition", "leader", "leader_epoch")),
        *((name, Array(Int32)) for name in ("replicas", "isr", "offline_replicas")),
    )
    SCHEMA = Schema(
        ("throttle_time_ms", Int32),
        ("brokers", Array(("node_id", Int32), ("host", _TEXT), ("port", Int32), ("rack", _TEXT))),
        ("cluster_id", _TEXT),
        ("controller_id", Int32),
        (
            "topics",
            Array(
                ("error_code", Int16),
                ("topic", _TEXT),
                ("is_internal", Boolean),
                ("partitions", _PARTITIONS),
                ("operations", Int32),
            ),
        ),
        ("cluster_operations", Int32),
    )


class _Question(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, RESPONSE_TYPE = 3, 8, _Answer
    SCHEMA = Schema(("topics", Array(_TEXT)), ("create", Boolean), ("of_cluster", Boolean), ("of_topics", Boolean))


class _AllowedOperations(Request[_Question]):  # type: ignore[misc]
    API_KEY = 3

    def __init__(self, topics: list[str]) -> None:
        self._topics = topics

    def build(self, question: Any) -> Any:
        return question(topics=self._topics, create=False, of_cluster=False, of_topics=True)


async def lacking(line: Line, role: Role) -> dict[str, list[str]] | None:
    """The operations that are not allowed, by topic. None if the cluster does not say. Raises Problem."""
    needs = {line.cluster.name(topic): operations for topic, operations in NEEDS[role].items()}
    try:
        topics = (await line.ask(_AllowedOperations(list(needs))))["topics"]
    except NotImplementedError:  # aiokafka's word for a version that the broker lacks
        return None
    # Of a topic that we may not even describe, the error says all.
    if any(topic["operations"] == _NOT_SAID and not topic["error_code"] for topic in topics):
        return None
    allowed = {topic["topic"]: topic["operations"] for topic in topics}
    lacks = {
        name: [op for op in operations if not allowed[name] >> _BITS[op] & 1] for name, operations in needs.items()
    }
    return {name: operations for name, operations in lacks.items() if operations}
