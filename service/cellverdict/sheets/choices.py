"""All that a command is told about its sheets: the settings from its flags, and perhaps a profile."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from cellverdict.sheets.settings import Settings

if TYPE_CHECKING:  # a command that reads only JSON must start without loading the profiles
    from cellverdict.sheets.profiles.profile import Profile


@dataclass(frozen=True)
class Choices(Settings):
    profile: "Profile | None" = None
