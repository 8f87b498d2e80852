"""What a lab remembers of its Kafka, outside Kafka's folder. So it notices when that folder is lost."""

import os
import time
from dataclasses import asdict, dataclass
from pathlib import Path

import orjson

from cellverdict.broker.process import cluster_id_in
from cellverdict.lab.folder import LabFolder, write_json
from cellverdict.workflows.errors import Failed

_FORMAT = 1


@dataclass(frozen=True)
class Identity:
    topic_prefix: str
    cluster_id: str = ""
    """Empty from the start of a recovery until its end, so that a lab whose restore was killed does not run."""
    accepted: str | None = None
    """The id of the empty site that a person has allowed the collectors to fill."""

    def save(self, lab: LabFolder) -> None:
        write_json(lab.identity, {"format": _FORMAT, **asdict(self)})


def identity_of(lab: LabFolder) -> Identity | None:
    """Raises Failed if its file is damaged, or is that of a later release."""
    try:
        saved = orjson.loads(lab.identity.read_bytes())
        if saved.pop("format") != _FORMAT:
            raise Failed(f"a later release has written {lab.identity}. Start the lab with that release.")
        return Identity(**saved)
    except FileNotFoundError:
        return None
    except (ValueError, TypeError, KeyError, AttributeError):
        raise Failed(f"{lab.identity} is damaged. If {lab.kafka} is whole, delete that file, and start again") from None


def has_record(lab: LabFolder, identity: Identity | None) -> bool:
    """Whether Kafka's folder is there, and is this lab's."""
    found = cluster_id_in(lab.kafka)
    return found is not None and (identity is None or found == identity.cluster_id)


def had_record(lab: LabFolder, identity: Identity | None) -> bool:
    """Whether anything shows that a lab has run here, or is to be restored here."""
    return identity is not None or any(lab.outbox.glob("*/*.sqlite")) or any(lab.backups.glob("*.backup"))


def loss(lab: LabFolder, identity: Identity | None, backups: Path) -> Failed:
    if identity and not identity.cluster_id:
        cause = f"the recovery of the lab in {lab.path} was not finished. Run it again."
    else:
        cause = (
            f"the record of this lab is lost: {lab.kafka} is missing, empty, or that of another lab.\n"
            "  The lab does not run, so that it is not filled anew by accident.\n"
            "  If that folder is on a disk that is not mounted, mount it, and start again."
        )
    newest = max(backups.glob("*.backup"), key=os.path.getmtime, default="FILE")
    return Failed(
        f"{cause}\n"
        f"  To restore the last backup: cellverdict start {lab.path} --restore {newest}\n"
        f"  If there is no backup:      cellverdict start {lab.path} --accept-loss"
    )


def set_kafka_aside(lab: LabFolder) -> Path | None:
    """A recovery begins with an empty Kafka, and deletes nothing. Returns where the old data now are."""
    data = lab.kafka / "data"
    return data.rename(data.with_name(time.strftime("data-until-%Y-%m-%d-%H%M%S"))) if data.exists() else None
