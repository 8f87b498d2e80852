"""The input topics: the order in which to handle them, and which one a name means."""

from cellverdict.messages.kinds import INPUT_TOPICS, InputTopic

FACTORS_FIRST: tuple[InputTopic, ...] = ("factors", *(topic for topic in INPUT_TOPICS if topic != "factors"))
"""In this order, a result seldom has to wait for its factors."""
_BY_ENDING: dict[str, InputTopic] = {topic: topic for topic in INPUT_TOPICS}


def input_topic_named(name: str) -> InputTopic:
    """`name` has its prefix, as in emissions.results. Raises KeyError if it is no input topic."""
    return _BY_ENDING[name.rpartition(".")[2]]
