"""The example OMS on real QuickFIX sits `talar certify-oms`, and so do its faulty variants."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import pytest

from venue import client_dictionary, reference_data

EXAMPLE = Path(__file__).parents[2] / "certs" / "example-oms"
MARKETS = "equity,fx,pistachio-futures,saffron-options,block,major,physical"
GAP = "Ask for a fill that was lost in a gap"
DUPLICATE = "Ignore a fill that is repeated under a new number"
RESEND = "Serve a ResendRequest for an order that was lost"
REJECT = "Correct a rejected order under a new ClOrdID"


def sit(folder: Path, oms: list[str], choices: list[str]) -> Any:
    """Returns the JSON report."""
    report, ports = folder / "report.json", ["--fix", "127.0.0.1:0", "--api", "127.0.0.1:0"]
    command = [
        os.environ["TALAR_BINARY"],
        "certify-oms",
        *ports,
        "--patience=20",
        f"--json={report}",
        *choices,
    ]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True) as harness:
        assert harness.stdout is not None
        addresses = [f"--{word}" for word in harness.stdout.readline().split()[1:]]
        dictionary = str(client_dictionary(folder))
        with subprocess.Popen([sys.executable, "-B", *oms, dictionary, *addresses], cwd=EXAMPLE) as client:
            print(harness.stdout.read())
    assert client.returncode == harness.returncode
    return json.loads(report.read_text())


def test_the_example_passes_every_case(tmp_path: Path) -> None:
    report = sit(tmp_path, ["certify.py"], ["--market", MARKETS])
    assert (report["failed"], report["skipped"]) == (0, 0)
    assert report["passed"] >= 40


@pytest.mark.parametrize("market", ["fx", "pistachio-futures", "saffron-options"])
def test_the_common_cases_run_in_the_first_market_that_is_named(market: str, tmp_path: Path) -> None:
    report = sit(tmp_path, ["certify.py"], ["--market", market, "--feature", "orders,replace,busts,auctions"])
    assert (report["failed"], report["skipped"]) == (0, 0)


@pytest.mark.parametrize(
    ("fault", "case", "problem"),
    [
        ("ignores-gaps", GAP, "You did not send ResendRequest"),
        ("alters-resends", RESEND, "You resent a message, and it is not what you first sent"),
        ("counts-duplicates", DUPLICATE, "Your OMS disagrees with the venue's reports"),
        ("reuses-cl-ord-id", REJECT, "You used the ClOrdID (11)"),
    ],
)
def test_a_planted_fault_fails_its_own_case_alone(
    fault: str, case: str, problem: str, tmp_path: Path
) -> None:
    names = [f"--name={name}" for name in (GAP, DUPLICATE, REJECT, RESEND, "Add up partial fills")]
    report = sit(tmp_path, ["faulty.py", fault], names)
    [failed] = [each for each in report["results"] if each["result"] != "passed"]
    assert failed["name"] == case
    assert failed["failure"]["problem"].startswith(problem)


@pytest.mark.outside_data
def test_certify_runs_quickfixs_own_scripts() -> None:
    command = [os.environ["TALAR_BINARY"], "certify", "--jobs=16", str(reference_data("fix44-definitions"))]
    assert "59 passed, 0 failed, 0 skipped" in subprocess.check_output(command, text=True)
