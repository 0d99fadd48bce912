"""Data folders that the released binary leaves behind, as the new build meets them."""

import os
import subprocess
from collections.abc import Iterator
from pathlib import Path

import pytest

from venue import Venue

CLOCK = "2026-12-20T11:00:00+03:30"
VENUE = """[[broker]]
id = "B1"
[[session]]
comp_id = "OMS1"
broker = "B1"
[[instrument]]
symbol = "X"
rulebook = "continuous"
"""
ACCOUNT = '[[account]]\nid = "007"\nbroker = "B1"\ncash = 500\n'
# The release's reject calls the live order dead, which has since been corrected.
REPEATED_ID = """scenario A repeated ClOrdID
OMS1 -> buy 1 X @ 1 11=twice => accepted
OMS1 -> buy 1 X @ 1 11=twice => rejected DUPLICATE_ID
"""
NEW, RELEASED = os.environ["TALAR_BINARY"], os.environ["TALAR_RELEASED_BINARY"]


@pytest.fixture
def venue(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Iterator[Venue]:
    """It runs the released binary, until a test sets TALAR_BINARY again."""
    monkeypatch.setenv("TALAR_BINARY", RELEASED)
    running = Venue(tmp_path, VENUE + ACCOUNT, CLOCK)
    yield running
    running.kill()


def run(venue: Venue, *command: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, cwd=venue.folder, capture_output=True, text=True, timeout=60, check=False)


def data(venue: Venue) -> dict[Path, bytes]:
    return {path: path.read_bytes() for path in (venue.folder / "data").rglob("*") if path.is_file()}


def test_a_corrected_result_needs_the_release_once(venue: Venue, monkeypatch: pytest.MonkeyPatch) -> None:
    (venue.folder / "twice.scenario").write_text(REPEATED_ID)
    assert (
        run(venue, RELEASED, "certify", "twice.scenario", f"--connect=127.0.0.1:{venue.fix_port}").returncode
        == 0
    )
    venue.kill()
    before = data(venue)
    refused = run(venue, NEW, "serve", "venue.toml", "--clock", CLOCK)
    assert "Start talar 0.1.0 on this data folder once" in refused.stderr
    assert data(venue) == before

    venue.start()
    venue.api("/clock")
    venue.process.terminate()
    assert venue.process.wait() == 0
    monkeypatch.setenv("TALAR_BINARY", NEW)
    venue.start()
    assert len(venue.api("/orders")["items"]) == 1
    verified = run(venue, NEW, "journal", "verify", "data")
    assert verified.returncode == 0
    assert "has since been corrected" in verified.stdout
    assert verified.stdout.endswith("gives the stored outcomes.\n")


def test_an_account_that_the_release_let_go_comes_back(venue: Venue, monkeypatch: pytest.MonkeyPatch) -> None:
    venue.api("/accounts/007/deposits", {"amount": 7000})
    for binary, text, cash in [(RELEASED, VENUE, []), (NEW, VENUE, []), (NEW, VENUE + ACCOUNT, ["7500"])]:
        venue.kill()
        monkeypatch.setenv("TALAR_BINARY", binary)
        venue.text = text
        venue.start()
        assert [account["cash"] for account in venue.api("/accounts")["items"]] == cash
