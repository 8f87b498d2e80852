"""Sends records, and makes sure that Kafka has taken each one."""

from cellverdict.kafka.client.clients import deadline
from cellverdict.kafka.wire.pending import PendingRecords, Place


class Outbox(PendingRecords):
    """Collects records for one `send` or `commit`."""

    async def send(self) -> dict[Place, int]:
        """Returns the offset of the last record in each place. After any error, the producer must not be used again."""
        async with deadline():
            return await self._send_all()

    async def commit(self) -> dict[Place, int]:
        """Sends all in one transaction. After an error its outcome is unknown: only a new producer can settle it."""
        await self._producer.begin_transaction()
        # Every send is awaited first, because aiokafka would commit even though one was rejected.
        offsets = await self.send()
        async with deadline():
            await self._producer.commit_transaction()
        return offsets
