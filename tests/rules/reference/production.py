"""The three sampling plans of engine production, in plain fractions. Each takes the ratios of value to limit."""

from fractions import Fraction as F
from functools import cache
from statistics import mean, pvariance

from tests.rules.reference.arithmetic import by_size, ln

A = by_size(
    "-0.80381 -0.76339 -0.72982 -0.69962 -0.67129 -0.64406 -0.61750 -0.59135 -0.56542 -0.53960 "
    "-0.51379 -0.48791 -0.46191 -0.43573 -0.40933 -0.38266 -0.35570 -0.32840 -0.30072 -0.27263 "
    "-0.24410 -0.21509 -0.18557 -0.15550 -0.12483 -0.09354 -0.06159 -0.02892 0.00449 0.03876"
)
B = by_size(
    "16.64743 7.68627 4.67136 3.25573 2.45431 1.94369 1.59105 1.33295 1.13566 0.97970 "
    "0.85307 0.74801 0.65928 0.58321 0.51718 0.45922 0.40788 0.36203 0.32078 0.28343 "
    "0.24943 0.21831 0.18970 0.16328 0.13880 0.11603 0.09480 0.07493 0.05629 0.03876"
)
PASS_UP_TO = by_size("-1 0 0 1 1 2 2 3 3 4 4 5 5 6 6 7 8")
FAIL_FROM = by_size("3 4 4 5 5 6 6 7 7 8 8 9 9 10 10 11 9")


@cache
def logarithm(ratio):
    return ln(max(ratio, F("0.001")))


def plan_1(ratios, deviation):
    n, t = len(ratios), -sum(map(logarithm, ratios)) / deviation
    if n == 32:
        return "pass" if t > F("-2.112") else "fail"
    if t > F("3.327") - F("0.066") * (n - 3):
        return "pass"
    return "fail" if t < F("-4.724" if n < 10 else "-4.723") - F("0.066") * (n - 3) else "continue"


def plan_2(ratios, _):
    """x × |x| keeps the order of numbers, and spares the root."""
    n, d = len(ratios), list(map(logarithm, ratios))
    m, v_squared = mean(d), pvariance(d)
    if m * abs(m) <= A[n] * abs(A[n]) * v_squared:
        return "pass"
    return "fail" if m * abs(m) >= B[n] ** 2 * v_squared else "continue"


def plan_3(ratios, _):
    n, over = len(ratios), sum(ratio > 1 for ratio in ratios)
    return "pass" if over <= PASS_UP_TO[n] else "fail" if over >= FAIL_FROM[n] else "continue"


PLANS = {1: plan_1, 2: plan_2, 3: plan_3}
