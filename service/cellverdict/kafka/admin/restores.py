"""The topic `restores`, which only a restored site has. A restore notes there that it has begun, and that it is done.

To a user who may not read it, the site looks as if it had never been restored.
"""

from contextlib import suppress
from typing import Any

import orjson

from cellverdict.kafka.client.denials import unless_denied
from cellverdict.kafka.client.direct_requests import Line
from cellverdict.kafka.client.last_records import last_records
from cellverdict.kafka.settings import Cluster
from cellverdict.messages.canonical import FORMAT_VERSION

TOPIC = "restores"
KEY = b"restore"


def begun(backup_id: str) -> bytes:
    return orjson.dumps({"format": FORMAT_VERSION, "backup_id": backup_id, "done": False})


def done(backup_id: str, results_id: str) -> bytes:
    """`results_id` is Kafka's id of the restored `results`, so the note says nothing of a topic created later."""
    return orjson.dumps({"format": FORMAT_VERSION, "backup_id": backup_id, "done": True, "results_id": results_id})


async def _last_note(cluster: Cluster) -> dict[str, Any]:
    with Line(cluster) as line:
        records = await unless_denied(last_records(line, TOPIC, KEY))
    with suppress(ValueError, TypeError):
        if records and 0 in records:
            return dict(orjson.loads(records[0].value))
    return {}


async def is_unfinished(cluster: Cluster) -> bool:
    """Whether a restore is running, or was stopped before its end. Raises Problem."""
    return (await _last_note(cluster)).get("done") is False


async def is_restored(cluster: Cluster, results_id: str) -> bool:
    """Whether the last restore is complete, and filled the `results` that has this id. Raises Problem."""
    return (await _last_note(cluster)).get("results_id") == results_id


def unfinished(cluster: Cluster) -> str:
    """The cause, for when `is_unfinished`."""
    return (
        f"a restore of the topics {cluster.name('*')} has not finished, so they hold only a part of the record; "
        "wait for it, or run `cellverdict restore` again"
    )
