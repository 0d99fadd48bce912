"""Every message that the other tests drew from the venue, under four stock dictionaries and its own.

TALAR_CAPTURE names the file that those tests wrote, so this module runs after them.
"""

import os
import re
import subprocess
from pathlib import Path

import pytest

from venue import own_dictionary, reference_data

STOCK_DICTIONARIES = ["quickfix", "quickfixj", "quickfixn", "quickfixgo"]
SENT_TYPES = {*"01234589ABPSWXYZdfhjry", "AE", "AM", "AO", "AP", "AQ", "AR", "AW", "AX", "BA", "BF", "BG"}


@pytest.fixture(scope="module")
def captured() -> list[str]:
    text = Path(os.environ["TALAR_CAPTURE"]).read_text()
    return re.findall(r"8=FIX.*?\x0110=\d{3}\x01", text, re.DOTALL)


@pytest.fixture(scope="module")
def validator(tmp_path_factory: pytest.TempPathFactory) -> Path:
    source, binary = Path(__file__).with_name("validate.cpp"), tmp_path_factory.mktemp("build") / "validate"
    subprocess.run(["g++", "-std=c++14", "-w", source, "-lquickfix", "-o", binary], check=True)
    return binary


def test_the_capture_has_every_type_that_the_venue_sends(captured: list[str]) -> None:
    assert {text.split("\x01")[2].removeprefix("35=") for text in captured} == SENT_TYPES


@pytest.mark.parametrize(
    "name", ["talar", *(pytest.param(name, marks=pytest.mark.outside_data) for name in STOCK_DICTIONARIES)]
)
def test_every_message_is_valid(name: str, captured: list[str], validator: Path, tmp_path: Path) -> None:
    dictionary = own_dictionary(tmp_path) if name == "talar" else reference_data(f"dictionaries/{name}.xml")
    command = [validator, dictionary]
    assert subprocess.check_output(command, input="".join(captured), text=True) == f"{len(captured)} valid\n"

    # A check that passed everything would prove nothing. Swapping digits keeps the CheckSum right.
    wrong = next(text for text in captured if "\x01150=0\x01" in text).replace("\x01150=", "\x01051=")
    assert subprocess.check_output(command, input=wrong, text=True).endswith("\n0 valid\n")
