from contextlib import closing

import pytest

from cellverdict.ledger.stores.buffered import BufferedLedger
from cellverdict.ledger.stores.scratch import ScratchLedger
from cellverdict.ledger.stores.sqlite import SqliteLedger
from cellverdict.ledger.stores.store import MemoryLedger


@pytest.fixture(params=["memory", "sqlite", "buffered", "scratch"])
def ledger(request, tmp_path):
    """Every test that takes this runs on every form."""
    if request.param == "memory":
        yield MemoryLedger()
    elif request.param == "scratch":
        yield ScratchLedger()
    else:
        with closing(SqliteLedger(tmp_path / "ledger.sqlite")) as sqlite:
            yield sqlite if request.param == "sqlite" else BufferedLedger(sqlite)
