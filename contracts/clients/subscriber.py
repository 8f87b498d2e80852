"""Checks every verdict from the start of the topic, and prints `family test outcome` for each that is on a test.

With --vehicles, it reads the values of cars instead, and prints `family vehicle outcome CO2`.

Usage: python subscriber.py BOOTSTRAP PREFIX [COUNT] [--vehicles]
"""

import hashlib
import json
import sys
import uuid
from typing import Any

from confluent_kafka import Consumer, KafkaException  # type: ignore[import-untyped, unused-ignore]


def is_intact(verdict: dict[str, Any]) -> bool:
    fields = {name: value for name, value in verdict.items() if name != "verdict_id"}
    text = json.dumps(fields, sort_keys=True, separators=(",", ":"), ensure_ascii=False)
    return hashlib.sha256(text.encode()).hexdigest() == verdict.get("verdict_id")


def main(bootstrap: str, prefix: str, count: str | None = None, *, topic: str = "verdicts") -> None:
    consumer = Consumer(
        {
            "bootstrap.servers": bootstrap,
            # Without it you would see the verdicts of transactions that were aborted.
            "isolation.level": "read_committed",
            "auto.offset.reset": "earliest",
            # A real subscriber keeps one group, and commits each verdict once it has acted on it.
            "group.id": f"example-subscriber-{uuid.uuid4()}",
            "enable.auto.commit": False,
        }
    )
    consumer.subscribe([f"{prefix}.{topic}"])
    printed = 0
    try:
        while count is None or printed < int(count):
            if (record := consumer.poll(1)) is None:
                continue
            if error := record.error():
                raise KafkaException(error)
            verdict = json.loads(record.value() or b"{}")
            if not is_intact(verdict):
                sys.exit(
                    f"partition {record.partition()}, offset {record.offset()}: verdict_id does not fit the verdict"
                )
            if verdict["type"] == "verdict":
                print(verdict["family_id"], verdict["test_id"], verdict["outcome"], flush=True)
                printed += 1
            elif verdict["type"] == "vehicle_values":
                co2 = verdict["values"]["co2"]["value"] if verdict["outcome"] == "issued" else "-"
                print(verdict["family_id"], verdict["vehicle_id"], verdict["outcome"], co2, flush=True)
                printed += 1
    finally:
        consumer.close()


if __name__ == "__main__":
    arguments = [argument for argument in sys.argv[1:] if argument != "--vehicles"]
    if len(arguments) not in (2, 3):
        sys.exit(__doc__)
    main(*arguments, topic="vehicle-values" if "--vehicles" in sys.argv else "verdicts")
