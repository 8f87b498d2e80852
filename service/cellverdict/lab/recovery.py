"""Decides whether a lab may start, and gives one whose record is lost a record again."""

from dataclasses import dataclass
from pathlib import Path

from cellverdict.kafka.settings import Cluster, SettingsError
from cellverdict.lab.folder import LabFolder
from cellverdict.lab.identity import Identity, had_record, has_record, identity_of, loss
from cellverdict.workflows.errors import Failed, WrongCall
from cellverdict.workflows.site import Site

_PARTITIONS = 12


@dataclass(frozen=True)
class Recovery:
    """What a person has asked for."""

    backup: Path | None = None
    accepts_loss: bool = False

    @property
    def is_wanted(self) -> bool:
        return self.backup is not None or self.accepts_loss


def identity_to_start_with(lab: LabFolder, backups: Path, wish: Recovery, prefix: str | None) -> Identity:
    """Changes nothing. Raises Failed if the record is lost, or if it is there and would be replaced."""
    known = identity_of(lab)
    is_whole = has_record(lab, known)
    is_lost = not is_whole and had_record(lab, known)
    if is_lost and not wish.is_wanted:
        raise loss(lab, known, backups)
    if wish.accepts_loss and not is_lost:
        raise WrongCall(f"the lab in {lab.path} has lost nothing; start it without --accept-loss")
    if wish.backup and is_whole:
        raise Failed(
            f"the lab in {lab.path} has a record, and a restore replaces none. Start it without --restore. "
            f"Or restore into a new folder, or move {lab.kafka} away first"
        )
    if known and prefix not in (None, known.topic_prefix):
        raise WrongCall(f"the topic prefix of this lab is {known.topic_prefix}, and cannot be changed to {prefix}")
    of_backup = _prefix_in(wish.backup) if wish.backup else None
    prefix = known.topic_prefix if known else prefix or of_backup or Cluster.topic_prefix
    try:
        Cluster(topic_prefix=prefix)
    except SettingsError as error:
        raise WrongCall(str(error)) from None
    return known if known and is_whole else Identity(prefix)


def _prefix_in(path: Path) -> str:
    """Raises Failed if the file is no sound backup."""
    from cellverdict.workflows.backup.reader import opened_backup

    with opened_backup(path) as backup:
        return backup.summary["topic_prefix"]


def recover(site: Site, wish: Recovery) -> str | None:
    """On an empty Kafka. If a loss is accepted, returns the id of the site that the collectors may now fill."""
    if wish.backup:
        from cellverdict.workflows.backup.restoring import restore_from

        site.observer.inform(f"restoring {wish.backup}")
        taken_at = restore_from(site, wish.backup)["taken_at"].replace("T", " ").replace("+00:00", " UTC")
        site.observer.inform(
            f"restored the record as of {taken_at}. Collectors send again all that they have. "
            "Publish again what was sent later in any other way"
        )
    elif wish.accepts_loss:
        site.observer.warn("starting with an empty record; the collectors fill it with all that they have ever sent")
        return site.run(lambda _: _new_site(site.cluster))
    return None


async def _new_site(cluster: Cluster) -> str:
    from cellverdict.kafka.admin.topics import ensure_topics
    from cellverdict.kafka.client import identity
    from cellverdict.kafka.client.direct_requests import Line

    await ensure_topics(cluster, _PARTITIONS)
    with Line(cluster) as line:
        return str(await identity.identity_of(line))
