import compileall
import gc
import os
import shutil
import sys
from collections import Counter
from contextlib import ExitStack

import pytest
from hypothesis import settings

import cellverdict
from cellverdict.broker.jars import BrokerUnavailable, fetch_jars
from cellverdict.broker.java import find_java
from cellverdict.broker.process import LocalBroker, free_port
from cellverdict.cli.folders import user_cache
from tests.lab import THRIFTY_JAVA, Lab

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

for name in [name for name in os.environ if name.startswith("CELLVERDICT_") and name != "CELLVERDICT_CHROMIUM"]:
    del os.environ[name]  # a developer's own cluster is no place for tests


os.environ["JDK_JAVA_OPTIONS"] = " ".join(THRIFTY_JAVA)  # also for the brokers that commands start
Lab.forks_commands = sys.platform == "linux"

MARK_OF_FIXTURE = {"jars": "kafka", "browser": "browser"}
SLOW_FOLDERS = ("faults", "slips")
QUIET_WHEN_IDLE = {"metadata.max.idle.interval.ms": "0", "replica.high.watermark.checkpoint.interval.ms": "3600000"}
"""Kafka otherwise writes to its disk every few seconds. Only a broker that is started again has any use for that."""
CHROMIUMS = ("chromium-headless-shell", "chromium", "chromium-browser")
"""The first draws pages as the others do. It has no windows or menus, and so needs about half the CPU time."""


def pytest_sessionstart():
    """Tests start `cellverdict` hundreds of times, and with PYTHONDONTWRITEBYTECODE each would compile it again."""
    if "PYTEST_XDIST_WORKER" not in os.environ:
        compileall.compile_dir(cellverdict.__path__[0], quiet=2)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Marks each test by its fixtures. Puts the slow files first, so that no worker is left alone with one."""
    marks = Counter()
    for item in items:
        for fixture, mark in MARK_OF_FIXTURE.items():
            if fixture in item.fixturenames:
                item.add_marker(mark)
                marks[item.path, mark] += 1

    def slowness(item):
        return item.path.parent.name in SLOW_FOLDERS, marks[item.path, "kafka"], marks[item.path, "browser"]

    items.sort(key=slowness, reverse=True)


def pytest_collection_finish():
    """The collected tests are many objects that stay. The threshold is the one that `cellverdict` runs with."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def jars():
    try:
        find_java()
        return fetch_jars(user_cache())
    except BrokerUnavailable as error:
        if os.environ.get("CI") == "true":
            raise
        pytest.skip(f"NOT TESTED ON KAFKA: {error}")


@pytest.fixture(scope="session")
def broker(jars, tmp_path_factory):
    """Shared by all tests that do it no harm."""
    with LocalBroker(jars, tmp_path_factory.mktemp("kafka"), free_port(), QUIET_WHEN_IDLE) as running:
        yield running
        running.kill()  # a clean stop would write each of its thousand partitions to the disk


@pytest.fixture
def own_broker(jars, tmp_path):
    """For a test that stops it."""
    with LocalBroker(jars, tmp_path / "kafka", free_port()) as running:
        yield running
        running.kill()


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    chromium = os.environ.get("CELLVERDICT_CHROMIUM") or next(filter(None, map(shutil.which, CHROMIUMS)), None)
    if not chromium:
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("NOT TESTED IN A BROWSER: install chromium-headless-shell or chromium, or set CELLVERDICT_CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def labs(tmp_path):
    """Makes a Lab on any cluster, and cleans it up."""
    with ExitStack() as stack:
        yield lambda address, **options: stack.enter_context(Lab(address, tmp_path, **options))


@pytest.fixture
def lab(broker, labs):
    return labs(broker.address)
