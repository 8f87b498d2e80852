"""Where things are kept when no setting says."""

import os
import sys
from collections.abc import Callable
from pathlib import Path


def user_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "cellverdict"


def user_outboxes() -> Path:
    """Among the user's data, which no cleaning of caches touches."""
    named = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_DATA_HOME")
    return Path(named or Path.home() / ".local" / "share") / "cellverdict" / "outbox"


def if_at_home(folder: Callable[[], Path]) -> Path | None:
    """None for a user with no home, as in some containers."""
    try:
        return folder()
    except RuntimeError:
        return None


def index_parent(state_dir: Path | None) -> Path | None:
    return state_dir or if_at_home(lambda: user_cache() / "index")
