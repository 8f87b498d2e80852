"""The quantities' names, as people write them."""

NAMES = {
    "co": "CO",
    "thc": "THC",
    "nmhc": "NMHC",
    "ch4": "CH4",
    "nox": "NOx",
    "thc_nox": "HC+NOx",
    "n2o": "N2O",
    "nh3": "NH3",
    "pm": "PM",
    "pn": "PN",
    "co2": "CO2",
    "fc": "Fuel consumption",
    "fe": "Fuel economy",
}
"""In the order in which figures and notes are listed."""
