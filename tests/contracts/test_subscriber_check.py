import runpy

from tests.contracts.every_output import EXAMPLES, OUTPUTS
from tests.made_up import ROOT

is_intact = runpy.run_path(str(ROOT / "contracts/clients/subscriber.py"))["is_intact"]


def test_the_standard_library_alone_reproduces_every_verdict_id():
    assert all(is_intact(output) for output in OUTPUTS if output["type"] != "dead_letter")


def test_an_altered_verdict_is_not_intact():
    assert not is_intact(EXAMPLES["verdict"] | {"outcome": "fail"})
