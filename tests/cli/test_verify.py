import pytest
from typer.testing import CliRunner

from cellverdict.cli import app
from tests.faults.audit import digest
from tests.faults.workload import Workload
from tests.made_up import SAMPLES, encoded, factors, judged, result, times


def verify(*verdicts):
    return CliRunner().invoke(app, ["verify", "-"], input=b"\n".join(map(encoded, verdicts)))


def resealed(verdict):
    return verdict | {"verdict_id": digest(verdict, ["verdict_id"])}


def chain_of_three():
    return judged(result(), factors(), factors(revision=2, ki={"nox": times(3)}))


def series():
    tests = [result(test_id=f"T{n}", vehicle_id=f"V{n}", series_id="S") for n in (1, 2, 3)]
    return judged(factors(declared_co2_g_km=140), *tests)[-1]


def test_all_that_the_judge_issues_verifies_in_any_order():
    samples = [line for path in SAMPLES for line in path.read_bytes().splitlines()]
    done = verify(*reversed(judged(*samples, *Workload(seed=1).take(300))))
    assert (done.exit_code, "every figure, id and chain holds" in done.stdout) == (0, True)


def test_a_changed_figure_is_named_even_under_a_fresh_id():
    (verdict,) = judged(factors(), result())
    verdict["values"]["nox"]["value"] = "39.0"
    assert "verdict_id is not the SHA-256" in verify(verdict).stdout
    done = verify(resealed(verdict))
    assert done.exit_code == 1
    assert "-, line 1: F T1, revision 1\n  values.nox.value is 39.0, but recomputes as 40.0\n" in done.stdout


def test_another_rules_version_is_mentioned_where_a_figure_differs():
    (verdict,) = judged(factors(), result())
    assert "its rules_version is 0" in verify(resealed(verdict | {"rules_version": "0", "outcome": "fail"})).stdout


def test_factors_that_were_not_valid_on_the_day_are_caught():
    (verdict,) = judged(factors(), result())
    verdict["factors"]["valid_from"] = "2026-03-03"
    assert "is not valid on the day of test T1" in verify(resealed(verdict)).stdout


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda s: s["decisions"].update(nox="fail"), "decisions.nox is fail, but recomputes as pass"),
        (lambda s: s["members"].reverse(), "out of order"),
        (lambda s: s["members"][1]["result"].update(vehicle_id="V1"), "counts a vehicle twice"),
        (lambda s: s["members"][1]["result"].update(series_id="other"), "test T2 is no member"),
        (lambda s: s["members"].pop(), "outcome is pass, but recomputes as continue"),
    ],
)
def test_a_changed_series_is_caught(change, fault):
    verdict = series()
    change(verdict)
    assert fault in verify(resealed(verdict)).stdout


def test_a_gap_a_double_and_a_wrong_link_break_a_chain_but_an_extract_does_not():
    first, second, third = chain_of_three()
    assert "revision 2 is missing" in verify(first, third).stdout
    assert "it is there twice" in verify(first, second, second).stdout
    assert "not those of revision 2" in verify(first, second, resealed(third | {"previous_outcome": "held"})).stdout
    done = verify(third)
    assert (done.exit_code, "earlier revisions of 1 chain were not given" in done.stdout) == (0, True)


@pytest.mark.parametrize("field", sorted(chain_of_three()[1].keys() - {"rules_version"}))
@pytest.mark.parametrize("value", ["absent", ["?"], 7.5])
def test_any_damaged_field_is_a_fault_and_no_crash(field, value):
    first, second, _ = chain_of_three()
    second[field] = value
    if value == "absent":
        del second[field]
    done = verify(first, second if field == "verdict_id" else resealed(second))
    assert (done.exit_code, type(done.exception)) == (1, SystemExit)
