"""One engine test, in plain fractions."""

from fractions import Fraction as F

from tests.rules.reference.arithmetic import (
    Expected,
    all_but_nothing,
    applied,
    concluding,
    exact,
    faulty,
    row,
    stop_for,
    takes_too_much,
    weighted,
    with_own_limits,
)

MASSES = ("co", "thc", "nmhc", "ch4", "nox", "pm", "co2")
GASES = ("co", "thc", "nmhc", "ch4", "nox")
LIMITS = {
    ("whsc", "compression"): row("co thc nox nh3 pm pn", "1500 130 400 10 10 8e11"),
    ("whtc", "compression"): row("co thc nox nh3 pm pn", "4000 160 460 10 10 6e11"),
    ("whtc", "positive"): row("co nmhc ch4 nox nh3 pm pn", "4000 160 500 460 10 10 6e11"),
    ("whsc", "positive"): {},
}
ASSIGNED_DF = row("co thc nmhc ch4 nox nh3 pm pn", "1.3 1.3 1.4 1.4 1.15 1 1.05 1")
U = row("nox co co2 ch4", "0.001588 0.000967 0.001519 0.000553")
U_HYDROCARBONS = row("diesel ED95 LPG E10 E85 NG", "0.000483 0.000770 0.000505 0.000499 0.000722 0.000517")
RAW_U = {
    fuel: row("nox co thc nmhc ch4 co2", millionths)
    for fuel, millionths in {
        "diesel": "1586 966 482 482 553 1517",
        "ED95": "1609 980 780 780 561 1539",
        "NG": "1621 987 565 528 565 1551",
        "LPG": "1602 976 510 510 559 1533",
        "E10": "1587 966 499 499 553 1518",
        "E85": "1604 977 730 730 559 1534",
    }.items()
}


def k_h(ha, factors):
    if factors["ignition"] == "compression":
        return F("0.832") + F("15.698") * ha / 1000
    return F("0.6272") + F("0.044030") * ha - F("0.000862") * ha**2


def raw_grams(run, factors, means="mean_ppm"):
    raw = run.get("raw", {})
    u = {q: millionths / 10**6 for q, millionths in RAW_U[factors["fuel"]].items()}
    u["nox"] *= k_h(exact(raw.get("intake_humidity_g_kg", 0)), factors)
    return {q: u[q] * exact(ppm) * exact(raw["exhaust_mass_kg"]) for q, ppm in raw.get(means, {}).items()}


def drifted(run, factors, limits):
    after = raw_grams(run, factors)
    for q, before in raw_grams(run, factors, "before_drift_ppm").items():
        per_kwh = (1 if q == "co2" else 1000) / exact(run["work_kwh"])
        if q in (*limits, "co2") and abs(after[q] - before) * per_kwh > max(before * per_kwh, limits.get(q, 0)) / 25:
            yield q


def water(humidity):
    return F("1.608") * humidity / (1000 + F("1.608") * humidity)


def diluted_grams(cvs, factors):
    """Each gas's mass in g, or None where the readings make the formulas meaningless."""
    alpha, ha = exact(cvs["hydrogen_carbon_ratio"]), exact(cvs["intake_humidity_g_kg"])
    hd = exact(cvs.get("diluent_humidity_g_kg", ha))
    co2 = exact(cvs["co2"]["sample_percent"])
    ppm = {q: (exact(cvs[q]["sample_ppm"]), exact(cvs[q].get("background_ppm", 0))) for q in GASES if q in cvs}
    ppm["co2"] = (co2 * 10000, exact(cvs["co2"].get("background_percent", 0)) * 10000)
    dry = {q for q in ppm if cvs[q]["basis"] == "dry"}
    stoichiometric = 100 / (1 + alpha / 2 + F("3.76") * (1 + alpha / 4))
    carbon = ("co2", "co", "nmhc" if factors["fuel"] == "NG" else "thc")

    kwe, d = F(1), F(0)
    for _ in range(100):
        wet = {q: sample * (kwe if q in dry else 1) for q, (sample, _) in ppm.items()}
        percent = sum(wet.get(q, 0) for q in carbon) / 10000
        if not 0 < percent < stoichiometric:
            return None
        last, d = (kwe, d), stoichiometric / percent
        kw2 = water(hd * (1 - 1 / d) + ha / d)
        kwe = F("1.008") * ((1 - kw2) / (1 + alpha * co2 / 200) if "co2" in dry else 1 - alpha * co2 / 200 - kw2)
        if kwe <= 0:
            return None
        # Fractions would double in length with every round.
        kwe = F(round(kwe * 10**40), 10**40)
        if abs(kwe - last[0]) <= abs(kwe) / 10**25 and abs(d - last[1]) <= d / 10**25:
            break
    else:
        return None

    kwd = (1 - water(hd)) * F("1.008")
    u = U | dict.fromkeys(("thc", "nmhc"), U_HYDROCARBONS[factors["fuel"]])
    if factors["fuel"] == "NG":
        u["thc"] = F("0.000553")
    u["nox"] *= k_h(ha, factors)
    return {
        q: u[q] * (wet[q] - background * (kwd if q in dry else 1) * (1 - 1 / d)) * exact(cvs["diluted_mass_kg"])
        for q, (_, background) in ppm.items()
    }


def amounts(run, factors):
    """A run's masses in mg (CO2 in g), its particles and its NH3; and whether its dilution could be computed."""
    grams = diluted_grams(run["cvs"], factors) if "cvs" in run else raw_grams(run, factors)
    computable, grams, mass = grams is not None, grams or {}, run.get("mass", {})
    per_kwh = {field: exact(value) * exact(run["work_kwh"]) for field, value in run.get("specific", {}).items()}
    grams |= {q: per_kwh[f"{q}_mg_kwh"] / 1000 for q in MASSES if f"{q}_mg_kwh" in per_kwh}
    grams |= {"co2": per_kwh["co2_g_kwh"]} if "co2_g_kwh" in per_kwh else {}
    grams |= {q: exact(mass[f"{q}_g"]) for q in MASSES if f"{q}_g" in mass}
    grams |= {q: exact(mass[f"{q}_mg"]) / 1000 for q in MASSES if f"{q}_mg" in mass}
    found = {q: value if q == "co2" else value * 1000 for q, value in grams.items()}
    if "pn" in mass or "pn_per_kwh" in per_kwh:
        found["pn"] = exact(mass["pn"]) if "pn" in mass else per_kwh["pn_per_kwh"]
    if "nh3_ppm" in run:
        found["nh3"] = exact(run["nh3_ppm"])
    return found, computable


@concluding
def judge_engine(result, factors):
    shares = {"cold": F("0.14"), "hot": F("0.86")} if result["type"] == "whtc" else {"run": F(1)}
    work = {name: exact(result[name]["work_kwh"]) for name in shares}
    done = [work[name] / exact(result[name].get("reference_work_kwh", work[name])) for name in shares]
    out_of_range = not all(F("0.85") <= share <= F("1.05") for share in done)
    stop_for("invalid", voided_by_cell=result.get("valid") is False, work_out_of_range=out_of_range)

    expected = Expected(engine=True)
    block = factors.get(result["type"], {})
    limits = with_own_limits(LIMITS[result["type"], factors["ignition"]], block.get("limits", {}), expected)
    stop_for("invalid", no_limits=not limits)
    expected.limits = limits
    regenerated = result.get("regeneration_occurred", False)
    up, down = block.get("kr_up", {}), block.get("kr_down", {})
    kr, other = (down, up) if regenerated else (up, down)
    df = block.get("df", {})
    if df == "assigned":
        df = {q: {"kind": "multiplicative", "value": value} for q, value in ASSIGNED_DF.items()}
    lacking = (other.keys() - kr.keys()) | (limits.keys() - df.keys())
    stop_for("held", missing_factor=lacking, implausible_factor=takes_too_much(up, limits))
    if regenerated and not up and not down:
        expected.warnings.add("no_regeneration_factor")

    def specific(q, amount, kwh):
        return amount if q == "nh3" else amount / kwh

    found = {name: amounts(result[name], factors) for name in shares}
    stop_for("invalid", not_computable=not all(computable for _, computable in found.values()))
    readings = [{q: specific(q, m, work[name]) for q, m in run.items()} for name, (run, _) in found.items()]
    runs = {name: {q: expected.floored(amount) for q, amount in run.items()} for name, (run, _) in found.items()}
    expected.parts = {name: {q: specific(q, m, work[name]) for q, m in run.items()} for name, run in runs.items()}
    whole = {
        q: specific(q, weighted({name: run[q] for name, run in runs.items()}, shares), weighted(work, shares))
        for q in set.intersection(*map(set, runs.values()))
    }
    faults = all_but_nothing(whole, limits).union(*(faulty(r, limits) for r in readings))
    faults |= {"co2" for r in readings if not 300 <= r.get("co2", 300) <= 2000}
    if max(work.values()) > 150 or min(work.values()) < F("0.8") * max(work.values()):
        faults.add(None)
    stop_for("invalid", implausible_reading=faults)
    stop_for("invalid", analyser_drift={q for name in shares for q in drifted(result[name], factors, limits)})
    if any("co2" not in runs[name] and "reference_work_kwh" not in result[name] for name in shares):
        expected.warnings.add("work_unchecked")

    evc = block.get("evc", {}) if result.get("purpose") == "cop" and not result.get("run_in") else {}
    for q, e in whole.items():
        value = expected.floored(applied(e, q, kr.get(q)))
        expected.values[q] = applied(value * exact(evc.get(q, 1)), q, df[q]) if q in limits else value
    return expected
