"""Keeps a new or emptied cluster from being filled by accident.

A restore needs an empty cluster. And what arrives first stays, so a file that was edited after it was published would
win over the true result.
"""

from cellverdict.collect.context import Context
from cellverdict.collect.threads import in_thread
from cellverdict.kafka.admin import restores
from cellverdict.kafka.client.direct_requests import Line
from cellverdict.kafka.client.identity import Identity, identity_of
from cellverdict.kafka.problems import Problem


class SiteGuard:
    def __init__(self, context: Context, line: Line, accepted: str | None) -> None:
        """`accepted` is a person's word: the id of a site that may be filled."""
        self._context, self._line, self._accepted = context, line, accepted

    async def check(self) -> None:
        """Raises Problem while nothing may be sent."""
        outbox, cluster = self._context.outbox, self._line.cluster
        site = await identity_of(self._line)
        if site == outbox.site:
            return
        is_another = outbox.site is not None and site.differs_from(outbox.site)
        if await restores.is_unfinished(cluster):
            raise Problem(restores.unfinished(cluster))
        permission = await self._permission(site) if is_another and outbox.has_delivered else None
        await in_thread(outbox.move_to, site, is_another=is_another)
        if permission:
            cause = f"{permission}, so all that was ever published from this folder is sent again, in the same order"
            self._context.log.warning("new_cluster", cause=cause)

    async def _permission(self, site: Identity) -> str:
        cluster = self._line.cluster
        if await restores.is_restored(cluster, site.topic_id):
            return "the cluster has been restored from a backup"
        if self._accepted == str(site):
            return "the new cluster is accepted"
        raise Problem(
            f"the cluster is new or has been emptied: {cluster.name('results')} is not the topic that this folder was "
            "published to. Nothing is sent, and new files wait in the outbox. Run `cellverdict restore`; or, if there "
            f"is no backup or this account may not read {cluster.name(restores.TOPIC)}, start `collect` with "
            f"--accept-cluster {site}"
        )
