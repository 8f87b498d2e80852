"""What `approve` needs beside the type approvals. It is read from a file, and is never sent to the service."""

from cellverdict.messages.fields import Id, Model
from cellverdict.messages.inputs.vehicles import DownscalingFactor, RoadLoad, SpeedCap
from cellverdict.messages.numbers import NotNegative


class RoadLoads(Model):
    """The masses and road loads of vehicles H and L, and the cycle that they drove."""

    family_id: Id | None = None
    high: RoadLoad
    low: RoadLoad | None = None
    delta_cda_m2: NotNegative | None = None
    downscaling_factor: DownscalingFactor | None = None
    speed_cap_km_h: SpeedCap | None = None
