import pytest

from cellverdict.broker.process import LocalBroker, free_port


@pytest.fixture(scope="module")
def hasty_broker(jars, tmp_path_factory):
    """Compacts within a second, and forgets a transactional id after 3 idle seconds instead of 7 days."""
    settings = {
        "log.cleaner.backoff.ms": "200",
        "transactional.id.expiration.ms": "3000",
        "transaction.remove.expired.transaction.cleanup.interval.ms": "500",
    }
    with LocalBroker(jars, tmp_path_factory.mktemp("kafka"), free_port(), settings) as running:
        yield running
        running.kill()
