"""What each role must be allowed to do to the topics. It can do without those in `OPTIONAL_TOPICS`."""

from cellverdict.kafka.settings import Cluster, Role
from cellverdict.messages.kinds import OPTIONAL_TOPICS

SEE = "see docs/operations/security.md"
NEEDS: dict[Role, dict[str, tuple[str, ...]]] = {
    "service": {
        **dict.fromkeys(("results", "factors", "vehicles"), ("Read", "DescribeConfigs")),
        **dict.fromkeys(("journal", "state"), ("Read", "Write", "DescribeConfigs")),
        **dict.fromkeys(("verdicts", "dead-letters", "vehicle-values", "refusals"), ("Write", "DescribeConfigs")),
        "reviews": ("Describe", "DescribeConfigs"),
    },
    "cell": {"results": ("Write",)},
    "factory": {"vehicles": ("Write",)},
    "engineer": {
        "factors": ("Write",),
        **dict.fromkeys(("verdicts", "dead-letters", "vehicle-values", "refusals"), ("Read",)),
        "reviews": ("Read", "Write"),
    },
    "subscriber": dict.fromkeys(("verdicts", "vehicle-values"), ("Read",)),
}


def can_do_without(role: Role, topic: str) -> bool:
    return topic in OPTIONAL_TOPICS and role != "factory"


def needed(cluster: Cluster, role: Role, topic: str, operations: list[str]) -> str:
    return f"the {role} needs {' and '.join(operations)} on topic {cluster.name(topic)}"
