import os
import socket
import subprocess

import pytest

from tests.lab import CELLVERDICT, PATIENCE


@pytest.mark.parametrize(
    ("command", "way_out"),
    [(["serve"], "CELLVERDICT_HTTP_PORT"), (["console"], "--http-port"), (["collect", "."], "--http-port")],
)
def test_a_port_that_is_in_use_is_named_with_the_way_out(command, way_out, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        settings = {"HTTP_PORT": port, "BOOTSTRAP_SERVERS": f"127.0.0.1:{port}", "STATE_DIR": "s", "OUTBOX_DIR": "o"}
        environment = os.environ | {f"CELLVERDICT_{name}": str(value) for name, value in settings.items()}
        ran = subprocess.run(
            [*CELLVERDICT, *command], cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=PATIENCE
        )
    said = " ".join(ran.stderr.split())
    assert (ran.returncode, f"cannot listen on 127.0.0.1:{port}" in said, way_out in said) == (2, True, True)
