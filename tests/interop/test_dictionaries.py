"""Every message that the other tests drew from the venue, under each of four stock dictionaries.

TALAR_CAPTURE names the file that those tests wrote, so this module runs after them.
"""

import os
import re
from pathlib import Path

import pytest
import quickfix as fix

from venue import reference_data

SENT_TYPES = {"0", "1", "2", "3", "4", "5", "8", "9", "A", "B", "BF", "W", "Y", "j"}


def captured() -> list[str]:
    text = Path(os.environ["TALAR_CAPTURE"]).read_text()
    return re.findall(r"8=FIX.*?\x0110=\d{3}\x01", text, re.DOTALL)


def validate(text: str, dictionary: fix.DataDictionary) -> None:
    dictionary.validate(fix.Message(text, dictionary, True))


def test_the_capture_has_every_type_that_the_venue_sends() -> None:
    assert {text.split("\x01")[2].removeprefix("35=") for text in captured()} == SENT_TYPES


@pytest.mark.parametrize("name", ["quickfix", "quickfixj", "quickfixn", "quickfixgo"])
def test_every_message_is_valid(name: str) -> None:
    dictionary = fix.DataDictionary(str(reference_data(f"dictionaries/{name}.xml")))
    for text in captured():
        try:
            validate(text, dictionary)
        except fix.FIXException as error:
            pytest.fail(f"{error}: {text!r}")

    # A check that passes everything would prove nothing.
    report = fix.Message(next(text for text in captured() if "\x01150=0\x01" in text), dictionary)
    report.setField(1057, "Y")
    with pytest.raises(fix.FIXException):
        validate(report.toString(), dictionary)
