"""Quix Streams: regrouped by family, factors and verdict heads in state, exactly once."""

import gc
import os

from quixstreams import Application
from quixstreams.models import Serializer

from cellverdict.messages.reading import family_in, read_message
from tests.benchmarks.job import held_set, verdict


class Payload(Serializer):
    def __call__(self, output, ctx):
        return output.payload


def judge(payload, state):
    message = read_message(payload)
    if message.type == "wltp_factors":
        state.set_bytes("factors", payload)
        return None
    name = f"head {message.test_id}"
    output, head = verdict(message, held_set(state.get_bytes("factors")), state.get(name))
    state.set(name, head)
    return output


def main():
    prefix = os.environ["CELLVERDICT_TOPIC_PREFIX"]
    app = Application(
        os.environ["CELLVERDICT_BOOTSTRAP_SERVERS"],
        consumer_group=f"{prefix}.quix",
        auto_offset_reset="earliest",
        processing_guarantee="exactly-once",
        state_dir=os.environ["CELLVERDICT_STATE_DIR"],
        # A regrouped record is read only after a commit, so the default of 5 s would leave the process waiting.
        commit_interval=0.5,
        consumer_poll_timeout=0.05,
        consumer_extra_config={"fetch.wait.max.ms": 50},
        producer_extra_config={"compression.type": "lz4", "linger.ms": 100, "batch.size": 512 * 1024},
        loglevel="WARNING",
    )
    # Factors come on the results topic too, which spares Quix the aligning of two topics by time.
    source = app.topic(f"{prefix}.results", value_deserializer="bytes")
    sink = app.topic(f"{prefix}.verdicts", key_serializer="str", value_serializer=Payload())
    raw = {"key_serializer": "str", "key_deserializer": "bytes", "value_serializer": "bytes"}
    frame = app.dataframe(source).group_by(family_in, "family", value_deserializer="bytes", **raw)
    frame.apply(judge, stateful=True).filter(bool).to_topic(sink, key=lambda output: output.key)
    gc.freeze()
    gc.set_threshold(20_000)
    app.run()


if __name__ == "__main__":
    main()
