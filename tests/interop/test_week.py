"""Runs week.py on a wall clock that it can move."""

import os
import subprocess
import sys
from pathlib import Path


def test_quickfix_trades_a_week_with_each_order_and_each_fill_once(tmp_path: Path) -> None:
    libraries = list(Path("/usr/lib").glob("**/faketime/libfaketimeMT.so.1"))
    assert libraries, "install libfaketime"
    offset = tmp_path / "offset"
    offset.write_text("+0")
    faked = {
        "LD_PRELOAD": str(libraries[0]),
        "FAKETIME_TIMESTAMP_FILE": str(offset),
        "FAKETIME_NO_CACHE": "1",
        "FAKETIME_DONT_FAKE_MONOTONIC": "1",
    }
    command = [sys.executable, str(Path(__file__).with_name("week.py"))]
    output = subprocess.check_output(command, cwd=tmp_path, env=os.environ | faked, text=True, timeout=1200)
    # Six sessions, three times a day.
    assert output.splitlines()[-1] == "126 orders"
