"""The worked examples in the docs are true."""

import json
import re

import pytest

from tests.made_up import ROOT, judged

PAGE = (ROOT / "docs/rules/worked-examples.md").read_text("utf-8")
SECTIONS = dict(section.split("\n", 1) for section in PAGE.split("\n## ")[1:])


def found_at(output, place):
    for part in place.split("/"):
        output = output[int(part) if isinstance(output, list) else part]
    step = output[-1] if isinstance(output, list) else output
    value = step["result"] if isinstance(step, dict) else step
    return value if isinstance(value, str) else json.dumps(value)


@pytest.mark.parametrize("title", SECTIONS)
def test_every_row_of_an_example_is_what_its_messages_give(title):
    (block,) = re.findall(r"```json\n(.*?)```", SECTIONS[title], re.DOTALL)
    outputs = judged(*json.loads(block, parse_float=str))
    assert all(output["type"] != "dead_letter" for output in outputs)
    rows = [line.strip("| ").split(" | ") for line in SECTIONS[title].splitlines() if line.startswith("| ")][1:]
    assert rows
    for step, _, result, place in rows:
        found = found_at(outputs[-1], place.strip("`"))
        assert (found[: len(result) - 1] + "…" if result.endswith("…") else found) == result, step
