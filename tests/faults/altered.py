"""`cellverdict` with a crash built in at one exact moment, and perhaps with transactions switched off.

python -m tests.faults.altered MOMENT [no-transactions] serve
"""

import os
import signal
import sys

from cellverdict.cli import main
from cellverdict.judging import state
from cellverdict.kafka.client.clients import Clients
from cellverdict.kafka.client.sending import Outbox

MOMENTS = ("between-verdicts-and-state", "before-the-commit", "before-the-cache-commits", "before-intake-commits")


def crash():
    os.kill(os.getpid(), signal.SIGKILL)


def crash_at(moment):
    send, mark_cached = Outbox.send, state.mark_cached

    async def crashing_send(outbox):
        topics = {place[0].rpartition(".")[2]: place for place in outbox._open}
        if moment == "between-verdicts-and-state" and "verdicts" in topics:
            del outbox._open[topics["state"]]
            outbox._full.pop(topics["state"], None)
        offsets = await send(outbox)
        if (moment in MOMENTS[:2] and "verdicts" in topics) or (
            moment == "before-intake-commits" and "journal" in topics
        ):
            crash()
        crashing_send.has_judged |= "verdicts" in topics
        return offsets

    def crashing_mark(*arguments):
        if moment == "before-the-cache-commits" and crashing_send.has_judged:
            crash()
        mark_cached(*arguments)

    crashing_send.has_judged = False
    Outbox.send, state.mark_cached = crashing_send, crashing_mark


def switch_transactions_off():
    producer = Clients.producer
    Clients.producer = lambda clients, transactional_id=None: producer(clients)
    Outbox.commit = lambda outbox: outbox.send()


def command(*alterations):
    return [sys.executable, "-m", "tests.faults.altered", *alterations]


if __name__ == "__main__":
    crash_at(sys.argv.pop(1))
    if sys.argv[1] == "no-transactions":
        sys.argv.pop(1)
        switch_transactions_off()
    main()
