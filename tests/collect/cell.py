"""A cell's folder with a watcher and an outbox, and no broker."""

import asyncio
import json

import structlog
from structlog.testing import LogCapture

from cellverdict.collect.context import Context
from cellverdict.collect.folder import Folder
from cellverdict.collect.outbox.store import Outbox
from cellverdict.collect.watcher import Watcher
from cellverdict.sheets.choices import Choices
from tests.made_up import encoded

HEADER = "family_id,test_id,vehicle_id,tested_at,odometer_km,co_mg_km,thc_mg_km,nox_mg_km,pm_mg_km,pn_per_km,co2_g_km\n"


def sheet(**nox):
    """A row for each test. The limit is 80."""
    return HEADER + "".join(f"F,{test},V1,2026-03-02T09:30Z,50,100,20,{mg},1,1e11,140\n" for test, mg in nox.items())


def lines(*messages):
    return b"\n".join(map(encoded, messages))


class Cell:
    def __init__(self, home):
        self.folder, self.path = home / "results", home / "outbox.sqlite"
        self.folder.mkdir(parents=True)
        self.outbox, self._log = None, LogCapture()
        self.start()

    def start(self, choices=None):
        if self.outbox:
            self.outbox.close()
        self.outbox = Outbox(self.path)
        self.context = Context(Folder(self.folder), self.outbox, structlog.wrap_logger(None, [self._log]))
        self.watcher = Watcher(self.context, choices or Choices(), 0)
        return self

    def look(self, times=3, **options):
        async def turns():
            for _ in range(times):
                await self.watcher.look(**options)

        asyncio.run(turns())
        return self

    def write(self, name, content):
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return self.look()

    def events(self, name):
        return [entry for entry in self._log.entries if entry["event"] == name]

    @property
    def obstacle(self):
        return self.context.status.obstacles().get("folder")

    def sent(self):
        """Empties the outbox, and gives each message, with its header under `source`."""
        sent = []
        while waiting := self.outbox.next_to_send():
            sent += [json.loads(m.payload) | {"source": json.loads(m.source or "{}")} for m in waiting]
            self.outbox.acknowledge(waiting[-1])
        return sent

    def tests_sent(self):
        return [message["test_id"] for message in self.sent() if message["type"] == "wltp"]
