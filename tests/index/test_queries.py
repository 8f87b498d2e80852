import random
from collections import Counter
from datetime import date

import pytest

from cellverdict.index.selection import Selection
from cellverdict.messages.kinds import CHAINED, ChainName, name_of
from tests.index.made_up_indexes import indexed, minute, resealed, steps_taken
from tests.made_up import factor_withdrawal, factors, judged, plus, result, values, withdrawal

FAILING = factors(revision=2, ki={"nox": plus(45)})  # 40 + 45 is over 80


def ids(page):
    return [current.id for current in page.items]


def test_a_held_test_waits_from_its_first_held_verdict():
    index = indexed(judged(result(), result(test_id="T2"), factors(df={})))  # held for a set, then for its DF
    first, second = index.current(Selection(outcomes=["held"], order="oldest_change"), 9).items
    assert (first.id, first.since, first.issued_at) == ("T1", minute(0), minute(2))
    assert (second.id, second.since, second.issued_at) == ("T2", minute(1), minute(3))


@pytest.mark.parametrize(
    ("later", "outcome", "overturned_from"),
    [
        ([], "pass", None),
        ([FAILING], "fail", "pass"),
        ([FAILING, FAILING | {"revision": 3}], "fail", "pass"),
        ([FAILING, factors(revision=3)], "pass", "fail"),
        ([factor_withdrawal()], "held", "pass"),
        ([factor_withdrawal(), factors(revision=2)], "pass", None),
        ([factor_withdrawal(), FAILING], "fail", "pass"),
        ([withdrawal()], "withdrawn", None),
    ],
)
def test_a_test_is_overturned_while_it_differs_from_its_last_pass_or_fail(later, outcome, overturned_from):
    index = indexed(judged(result(), factors(), *later))
    (test,) = index.called("F", "T1")
    assert (test.outcome, test.overturned_from) == (outcome, overturned_from)
    count = index.totals().tests.overturned
    assert count == len(index.current(Selection(overturned=True), 9).items) == bool(overturned_from)


def test_in_any_order_and_with_repeats_the_highest_revision_is_current_and_counted_once():
    draw = random.Random(1)
    tests = [
        result(
            family_id=draw.choice("FG"),
            test_id=f"T{n}",
            vehicle_id=f"V{n}",
            series_id=draw.choice(["S", None]),
            combined=values(nox_mg_km=draw.randint(20, 90)),
        )
        for n in range(30)
    ]
    outputs = judged(*tests, factors(declared_co2_g_km=150), FAILING, withdrawal(), withdrawal(family_id="G"))
    newest = {name_of(verdict): verdict for verdict in outputs}
    index = indexed(draw.sample(outputs * 2, 2 * len(outputs)))

    found = [current.verdict for chained in CHAINED for current in index.each_current(Selection(chained))]
    assert {name_of(v): v["verdict_id"] for v in found} == {name: v["verdict_id"] for name, v in newest.items()}
    assert index.totals().tests.outcomes == Counter(v["outcome"] for v in newest.values() if v["type"] == "verdict")
    for name in newest:
        chain = [verdict for verdict in outputs if name_of(verdict) == name]
        assert [issued.verdict for issued in index.history(name)] == chain


@pytest.mark.parametrize("order", ["name", "latest_change", "oldest_change", "latest_test", "oldest_test"])
@pytest.mark.parametrize("families", [(), ["F"], ["F", "G"]])
def test_pages_hold_each_test_once(order, families):
    index = indexed(judged(*(result(family_id=family, test_id=f"T{n}") for n in range(4) for family in "FGH")))
    selection, seen, after = Selection(families=families, order=order), [], None
    while not seen or after:
        items, after = index.current(selection, 3, after)
        seen += items
    assert seen == list(index.each_current(selection))
    assert len({(one.family_id, one.id) for one in seen}) == len(seen) == 4 * len(families or "FGH")


def test_tests_are_ordered_by_instant_and_chosen_by_the_date_as_written():
    early, late = "2026-03-02T00:30:00+09:00", "2026-03-01T20:00:00"  # 15:30 and 20:00 UTC on 1 March
    index = indexed(judged(result(test_id="late", tested_at=late), result(test_id="early", tested_at=early)))
    assert ids(index.current(Selection(order="oldest_test"), 9)) == ["early", "late"]
    assert ids(index.current(Selection(first_day=date(2026, 3, 2)), 9)) == ["early"]
    assert ids(index.current(Selection(last_day=date(2026, 3, 1)), 9)) == ["late"]
    assert index.families()[0].last_tested_at == late


def test_a_factor_set_counts_the_tests_that_now_rest_on_it():
    june = result(test_id="T2", tested_at="2026-06-01T08:00:00Z")
    index = indexed(judged(factors(), result(), june, factors(revision=2, valid_from="2026-05-01"), withdrawal()))
    assert [(used.content["revision"], used.tests) for used in index.factor_sets("F")] == [(2, 1), (1, 0)]


def test_only_current_verdicts_count_as_resting_on_older_rules():
    held, other, passed = judged(result(), result(family_id="G"), factors())
    index = indexed([resealed(held, rules_version="0"), resealed(other, rules_version="0"), passed])
    assert (index.totals().on_older_rules, index.totals(["F"]).on_older_rules) == (1, 0)


@pytest.mark.parametrize(
    ("text", "families", "tests"),
    [
        ("d20", ["IP-D20"], []),
        ("t-00", [], ["T-0071"]),
        ("71", [], ["T-0071"]),
        (" STRASSE", [], ["T-0071"]),
        ("e\u0301", [], ["T-0071"]),
        ("-0071", [], ["T-0071"]),
        ("07", [], ["T-0071"]),
        ("asse e", [], ["T-0071"]),
        ("Sträße É", [], ["T-0071"]),
        ("strasse x", [], []),
        ("xtrasse e", [], []),
        ("\u0301", [], []),
        ("mistyped", [], []),
        ("%", [], []),
        ("\udcff", [], []),
    ],
)
def test_a_search_finds_any_part_of_a_present_id(text, families, tests):
    test = result(family_id="IP-D20", test_id="T-0071", vehicle_id="mistyped")
    index = indexed(judged(test, test | {"revision": 2, "vehicle_id": "Straße \u00e9"}))
    found = index.search(text, 9)
    assert ids(index.current(Selection(search=text.strip()), 9)) == tests
    assert (found.families, [one.id for one in found.verdicts]) == (families, tests)


def test_a_damaged_or_misshapen_verdict_is_left_out_and_named_for_its_family():
    good, changed, odd = judged(result(), result(family_id="G/1"), result(family_id="H"))
    index = indexed([good, changed | {"outcome": "pass"}, resealed(odd, revision="one")])
    assert [family.id for family in index.families()] == ["F"]
    assert index.first_bad_record(["F"]) is None
    assert index.first_bad_record() == index.first_bad_record(["G/1"])
    assert index.first_bad_record(["G/1"]).startswith("t/0/1 does not match its verdict_id")
    assert index.first_bad_record(["H"]).startswith("t/0/2 is not a verdict")


def test_no_page_takes_more_steps_with_five_times_the_history():
    def steps(tests):
        kinds = [{}, {"combined": values(nox_mg_km=81)}, {"odometer_km": 5000}, {"combined": {"x": 1}}]
        early = [result(test_id=f"A{n}", tested_at="2025-01-01T08:00:00Z") for n in range(tests)]
        later = [
            result(test_id=f"T{n}", vehicle_id=f"wvwzzz1k-{n + 1:05}", cell_id="C", **kinds[n % 4])
            for n in range(tests)
        ]
        series = [result(test_id=f"S{n}", series_id=f"S{n // 5}", odometer_km=20_000) for n in range(tests)]
        index = indexed(
            judged(factors(), *early, *later, *series, factors(revision=2, df={}, valid_until="2025-12-31"))
        )
        selections = [
            *(Selection(families=f, outcomes=o) for f in ((), ["F"]) for o in ((), ["fail"])),
            *(Selection(families=["F"], outcomes=o, order="latest_test") for o in ((), ["held"])),
            *(Selection(families=f, overturned=True, order="latest_change") for f in ((), ["F"])),
            Selection(outcomes=["held"], order="oldest_change"),
            Selection("series_verdict", outcomes=["continue"], order="latest_change"),
            Selection(families=["F"], series_id="S1", order="oldest_test"),
        ]
        questions = {
            **{str(s): lambda s=s: index.current(s, 2, index.current(s, 2).next).items for s in selections},
            "history": lambda: index.history(ChainName("verdict", "F", "", "T1")),
            "totals": index.totals,
            "families": index.families,
            "sets": lambda: index.factor_sets("F"),
            "search": lambda: index.search("t", 2).verdicts,
            "search for a part": lambda: index.search("-00003", 2).verdicts,
            "search for a whole id": lambda: index.search("WVWZZZ1K-00003", 2).verdicts,
            "a vehicle": lambda: index.current(Selection(families=["F"], specimens=["wvwzzz1k-00003"]), 2).items,
            "a cell": lambda: index.current(Selection(cells=["C"], order="latest_test"), 2).items,
            "refused": lambda: index.refused(2, index.refused(2).next).items,
            "refused of a family": lambda: index.refused(2, families=["F"]).items,
            "refused of a test": lambda: index.refused(2, families=["F"], test_id="T3", resolved_too=True).items,
            "all refused": lambda: index.refused(2, resolved_too=True).items,
            "all refused of a family": lambda: index.refused(2, families=["F"], resolved_too=True).items,
            "open refusals": index.open_refusals,
        }
        return steps_taken(index, questions)

    few, many = steps(25), steps(125)
    assert {name: (few[name], many[name]) for name in many if many[name] > 1.1 * few[name]} == {}
