"""The manual's walkthroughs work as they are written."""

import subprocess
from collections.abc import Iterator
from pathlib import Path

import pytest

from walkthrough import MANUAL, Reader

PAGES = [
    "brokers/connecting.md",
    "operators/going-live.md",
    "operators/storage.md",
    "operators/trading-day.md",
    "start/first-trade.md",
]


@pytest.fixture
def reader(tmp_path: Path) -> Iterator[Reader]:
    reader = Reader(tmp_path)
    yield reader
    reader.close()


def test_no_walkthrough_is_left_out() -> None:
    found = [
        str(page.relative_to(MANUAL)) for page in MANUAL.rglob("*.md") if "```console" in page.read_text()
    ]
    assert sorted(found) == PAGES


@pytest.mark.parametrize("page", PAGES)
def test_a_reader_can_follow(reader: Reader, page: str) -> None:
    assert reader.follow(page) == (MANUAL / page).read_text().count("\n$ ")


def test_quickfix_in_cpp_trades_with_the_same_settings(reader: Reader) -> None:
    source = Path(__file__).with_name("first_order.cpp")
    build = [
        "g++",
        "-std=c++14",
        "-Wno-deprecated",
        str(source),
        "-o",
        "first_order",
        "-lquickfix",
        "-pthread",
    ]
    subprocess.run(build, cwd=reader.folder, check=True)
    page = (MANUAL / "brokers/connecting.md").read_text().replace("9878", str(reader.fix))
    (reader.folder / "oms.cfg").write_text(page.split("```ini\n")[1].split("```")[0])
    reader.type("talar init && talar dictionary FIX44-talar.xml")
    reader.type("talar serve venue.toml --clock 2026-12-20T10:00:00+03:30 2> talar.log &", "ready …")
    reader.type("echo 'sell 1000 USD @ 600000' | talar client OMS2")
    reader.type("./first_order oms.cfg", "filled 400 at 600000")
