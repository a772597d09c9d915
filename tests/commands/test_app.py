import socket
import tomllib

import pytest

from bootcox_core import DataError
from bootcox_core.base.limits import MAX_FILE_MB
from bootcox_core.commands.app import ADDRESS, free_port
from bootcox_core.dashboard.location import app_folder


def test_a_port_in_use_is_refused_by_name():
    with socket.create_server((ADDRESS, 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(DataError, match=f"Port {port} is in use"):
            free_port(port)
    assert free_port(port) == port


def test_streamlit_run_is_as_private_as_bootcox_and_takes_files_up_to_the_limit():
    config = tomllib.loads((app_folder() / ".streamlit/config.toml").read_text())
    assert config["server"]["address"] == ADDRESS
    assert config["browser"]["gatherUsageStats"] is False
    assert config["server"]["maxUploadSize"] == MAX_FILE_MB
