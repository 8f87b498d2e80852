"""Made-up families and tests, which the inputs vary."""

from tests.made_up import given, plus, times

DISTANCES_KM = {"low": 3.094, "medium": 4.755, "high": 7.161, "extra_high": 8.254}


def diesel(**fields):
    """Limits: CO 500, NOx 80, HC+NOx 170, PM 4.5, PN 6e11. Final NOx is (x + 1.8) × 1.1, and in ISC x + 1.8."""
    df = {"co": times(1.2), "nox": times(1.1), "thc_nox": plus(6.5), "pm": times(1), "pn": times(1)}
    base = {"type": "wltp_factors", "family_id": "IP-1", "standard": "euro6", "category": "M"}
    base |= {"ignition": "compression", "fuel": "B7", "fcf": 1.021, "ki": {"nox": plus(1.8)}, "df": df}
    return given(base | fields)


def petrol(**fields):
    """Limits: CO 1000, THC 100, NMHC 68, NOx 60, PM 4.5, PN 6e11. DFs: CO 1.5, THC and NMHC 1.3, NOx 1.6."""
    base = {"type": "wltp_factors", "family_id": "IP-1", "standard": "euro6", "category": "M", "ignition": "positive"}
    return given(base | {"direct_injection": True, "fuel": "E10", "fcf": 1.012, "ki": {}, "df": "assigned"} | fields)


def diesel_engine(**blocks):
    """NOx is limited to 460 in a WHTC and 400 in a WHSC, PM to 10. Assigned DFs: NOx 1.15, PM 1.05."""
    base = {"type": "engine_factors", "family_id": "EF-1", "standard": "euro_vi", "ignition": "compression"}
    return base | {"fuel": "diesel"} | blocks


def car_test(number=1, **fields):
    base = {"type": "wltp", "family_id": "IP-1", "test_id": f"T{number}", "vehicle_id": f"V{number}"}
    return base | {"tested_at": f"2026-03-{10 + number}T09:30:00+01:00"} | fields


def engine_test(cycle, number=1, **fields):
    base = {"type": cycle, "family_id": "EF-1", "test_id": f"T{number}", "engine_id": f"E{number}"}
    return base | {"tested_at": f"2026-03-{10 + number}T09:30:00+01:00"} | fields


def diesel_values(**fields):
    base = {"co2_g_km": 138.42, "co_mg_km": 112.4, "thc_mg_km": 14.2, "pm_mg_km": 0.31, "pn_per_km": 2.1e10}
    return given(base | {"nox_mg_km": 41.3} | fields)


def petrol_values(**fields):
    base = {"co_mg_km": 284.2, "thc_mg_km": 27.5, "nmhc_mg_km": 22.1, "nox_mg_km": 19.8}
    return given(base | {"pm_mg_km": 0.42, "pn_per_km": 8.6e10} | fields)


def phases(**readings):
    """Each field has four readings, from low to extra high."""
    return {
        phase: {"distance_km": distance} | {name: four[index] for name, four in readings.items()}
        for index, (phase, distance) in enumerate(DISTANCES_KM.items())
    }


def bags(**readings):
    """Four bags from 9 m³/min of diluted exhaust, with CO2 of about 170, 135, 120 and 145 g/km."""
    volumes, co2 = (88.4, 65.0, 68.3, 48.5), (0.344, 0.543, 0.681, 1.295)
    return [
        {"volume_m3": volumes[index], "humidity_g_kg": 8.4}
        | {"co2": {"sample_percent": co2[index], "background_percent": 0.042}}
        | {name: four[index] for name, four in readings.items()}
        for index in range(4)
    ]


def co2_only(end):
    """Vehicle H or L with no consumption, which decides nothing."""
    phases = {name: {"co2_g_km": values["co2_g_km"]} for name, values in end["phases"].items()}
    return given(end | {"fc": None, "phases": phases})
