"""Sends each line of a file to its topic.

Usage: python producer.py BOOTSTRAP PREFIX FILE.jsonl
"""

import json
import sys
from pathlib import Path

from confluent_kafka import KafkaError, Message, Producer  # type: ignore[import-untyped, unused-ignore]


def topic_of(message_type: str) -> str:
    if message_type == "vehicle":
        return "vehicles"
    return "factors" if "factor" in message_type or message_type == "rejudge" else "results"


def main(bootstrap: str, prefix: str, file: str) -> int:
    failures: list[KafkaError] = []

    def on_delivery(error: KafkaError | None, _record: Message) -> None:
        if error is not None:
            failures.append(error)

    producer = Producer({"bootstrap.servers": bootstrap, "enable.idempotence": True, "message.timeout.ms": 30_000})
    lines = [line for line in Path(file).read_text("utf-8-sig").split("\n") if line.strip()]
    for line in lines:
        topic = topic_of(json.loads(line)["type"].lower())
        while len(producer) >= 1000:  # a full queue would raise BufferError
            producer.poll(1)
        # The line goes as it stands: parsing and writing it again would pass its numbers through floats.
        producer.produce(f"{prefix}.{topic}", line.encode(), on_delivery=on_delivery)
    producer.flush()

    for failure in failures:
        print(f"not delivered: {failure.str()}", file=sys.stderr)
    print(f"sent {len(lines) - len(failures)} of {len(lines)}")
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) == 4 else __doc__)
