"""The console in a real Chromium, on a real broker, beside the real service."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

from tests.console.visiting import Served
from tests.lab import PATIENCE, until
from tests.made_up import ROOT, encoded, factors, judged, plus, result


def test_a_result_appears_without_a_reload_and_a_corrected_factor_turns_it(lab, visit):
    lab.services.append(console := Served(lab.environment()))
    front = visit(console)
    front.sees(".empty", lab.topic("verdicts"))  # there are no topics yet
    assert [console.ask(path).status for path in ("/healthz", "/readyz", "/api/verdicts")] == [200, 503, 503]
    assert "oldest_held" not in console.ask("/metrics").text
    front.tab.evaluate("window.neverReloaded = true")

    lab.create_topics()
    front.sees("#condition", "Not judging")
    front.sees(".empty", "No verdicts yet")
    lab.serve()
    lab.send(result())
    front.sees("#held li", re.compile("T1.*waiting.*No factor set", re.DOTALL))
    front.sees("#condition", re.compile("^Judging$"))

    front.tab.get_by_role("searchbox").fill("half typed")
    lab.send(factors())
    front.sees("#latest tr", re.compile("T1.*pass.*NOx 40.0 of 80", re.DOTALL))
    assert front.tab.locator("#held").count() == 0

    test = visit(console, "/families/F/tests/T1")
    test.tab.get_by_text("Step by step").click()
    lab.send(factors(revision=2, ki={"nox": plus(48)}), b"no JSON")  # 40 + 48 = 88, over 80
    test.sees("h1", re.compile(r"fail\s+was pass"))
    assert test.texts(":focus") == ["Step by step"]
    assert test.tab.locator(".trace li", has_text="+ 48").first.is_visible()
    front.sees("#overturned li", "Ki NOx none → +48 mg/km")
    front.sees("#failed li", "NOx is 88.0 mg/km, over its limit of 80")
    front.sees("#refused li", "not JSON")
    assert front.tab.get_by_role("searchbox").input_value() == "half typed"
    assert front.tab.evaluate("window.neverReloaded")

    test.tab.get_by_role("button", name="Pause updates").click()
    test.sees("#lost", "Updates are paused")
    assert console.stop() == 0
    front.sees("#lost", "The console does not answer")
    assert not front.tab.locator("#condition").is_visible()


def test_a_held_test_has_waited_since_it_was_first_held(lab):
    lab.create_topics()
    lab.services.append(console := Served(lab.environment()))
    assert console.ready().metric("console_oldest_held_seconds") == 0
    # Judged again an hour ago, for a correction that left it held.
    for verdict, hours_ago in zip(judged(result(), result(revision=2)), (30, 1), strict=True):
        issued = int((time.time() - hours_ago * 3600) * 1000)
        lab.producer.produce(lab.topic("verdicts"), encoded(verdict), b"F/T1", timestamp=issued)
    lab.flush()
    until(lambda: "Revision 2" in console.ask("/families/F/tests/T1").text, "both verdicts")
    assert console.metric("console_oldest_held_seconds") // 3600 == 30
    assert "waiting 30 h" in console.ask("/").text

    def is_not_sent_again():
        return console.ask("/", If_None_Match=console.ask("/").headers["ETag"]).status == 304

    until(is_not_sent_again, "a page that has not changed")


def test_make_console_fills_the_pages_and_ends_at_ctrl_c(jars, tmp_path):
    command, opener = [sys.executable, "-u", "samples/console.py"], build_opener(ProxyHandler({}))
    options = {"cwd": ROOT, "env": os.environ | {"TMPDIR": str(tmp_path)}, "text": True, "start_new_session": True}
    # A run in the background ignores SIGINT, and so would its children.
    options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, stdout=subprocess.PIPE, **options) as demo:
        try:
            address = next(found[0] for line in demo.stdout if (found := re.search(r"http://127\.0\.0\.1:\d+/", line)))

            def is_filled():
                with suppress(HTTPError), opener.open(address, timeout=PATIENCE) as answer:
                    page = answer.read().decode()
                    return all(
                        part in page for part in ("Ki NOx +2.4", "results.jsonl, line 14", ">Judging<", "400 issued")
                    )

            until(is_filled, "the made-up lab's corrections")
        finally:
            os.killpg(demo.pid, signal.SIGINT)
        assert "All has stopped" in demo.communicate(timeout=PATIENCE)[0]
    assert demo.returncode == 0
    assert list(tmp_path.glob("cellverdict-demo-*")) == []
