"""The speed trace: whether the cycle was followed, and CO2 at the target's speed and distance."""
