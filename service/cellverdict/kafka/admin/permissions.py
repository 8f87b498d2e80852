"""What each role must be allowed to do to the topics, and the cluster's own word on whether it is."""

from cellverdict.kafka.client.direct_requests import Line
from cellverdict.kafka.settings import Role
from cellverdict.kafka.wire.allowed_operations import AllowedOperations
from cellverdict.messages.kinds import INPUT_TOPICS, OUTPUT_TOPICS

NEEDS: dict[Role, dict[str, tuple[str, ...]]] = {
    "service": {
        **dict.fromkeys(INPUT_TOPICS, ("Read", "DescribeConfigs")),
        "journal": ("Read", "Write", "DescribeConfigs"),
        "state": ("Read", "Write", "DescribeConfigs"),
        **dict.fromkeys(OUTPUT_TOPICS, ("Write", "DescribeConfigs")),
    },
    "cell": {"results": ("Write",)},
    "engineer": {"factors": ("Write",), "verdicts": ("Read",), "dead-letters": ("Read",)},
    "subscriber": {"verdicts": ("Read",)},
}
_BITS = {"Read": 3, "Write": 4, "DescribeConfigs": 10}
_NOT_SAID = -(2**31)


async def lacking(line: Line, role: Role) -> dict[str, list[str]] | None:
    """The operations that are not allowed, by topic. None if the cluster does not say. Raises Problem."""
    needs = {line.cluster.name(topic): operations for topic, operations in NEEDS[role].items()}
    try:
        topics = (await line.ask(AllowedOperations(list(needs))))["topics"]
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
