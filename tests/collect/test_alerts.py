import re

from cellverdict.collect.metrics import Metrics
from tests.made_up import ROOT

EXPOSED = {sample.name for family in Metrics().registry.collect() for sample in family.samples}


def test_every_metric_in_an_alert_exists():
    used = set(re.findall(r"cellverdict_\w+", (ROOT / "deploy/prometheus/collect-alerts.yml").read_text()))
    assert used
    assert used <= EXPOSED


def test_every_metric_is_documented():
    documented = set(re.findall(r"`(\w+)[`{]", (ROOT / "docs/files/collect.md").read_text()))
    own = {name for name in EXPOSED if "_process_" not in name and not name.endswith("_created")}
    assert {name.removeprefix("cellverdict_collect_") for name in own} <= documented
