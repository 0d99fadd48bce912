"""QuickFIX's FIX 4.4 acceptor scripts, run by the script that comes with the reference data."""

import subprocess
from pathlib import Path

import pytest

from venue import Venue, reference_data

# The heartbeat scripts allow 1.2 seconds, and on a busy disk one sync can take longer.
VENUE = """comp_id = "ISLD"
durability = "os"
[[broker]]
id = "B1"
[[session]]
comp_id = "TW44"
broker = "B1"
reset = "logon"
"""


@pytest.mark.outside_data
def test_all_59_scripts_pass(tmp_path: Path) -> None:
    venue = Venue(tmp_path, VENUE, "2026-12-20T09:00:00+03:30")
    scripts = sorted(reference_data("fix44-definitions").glob("*.def"))
    runner = reference_data("../check-fix-definitions")
    try:
        result = subprocess.run(
            [runner, str(venue.fix_port), *scripts], capture_output=True, text=True, check=False
        )
    finally:
        venue.kill()
    assert result.stdout == "59 passed, 0 failed\n"
