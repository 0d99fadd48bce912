"""Real QuickFIX, with nothing but the settings that `talar demo` prints."""

import itertools
import os
import queue
import subprocess
import textwrap
from collections.abc import Iterator
from pathlib import Path

import pytest
import quickfix as fix

from oms import PATIENCE_SECONDS, SOH, Oms, fields


class Newcomer(Oms):
    """An OMS whose settings file is given to it, and that keeps no log."""

    def __init__(self, settings: Path) -> None:
        fix.Application.__init__(self)
        self.passwords = []
        self.inbox = queue.Queue()
        self.rejects = []
        self.settings = fix.SessionSettings(str(settings))
        self.store = fix.FileStoreFactory(self.settings)
        self.initiator = fix.SocketInitiator(self, self.store, self.settings)
        self.session = fix.SessionID("FIX.4.4", "OMS1", "TALAR")
        self.initiator.start()

    def find(self, text: str) -> str:
        """The next message with these fields."""
        while True:
            assert self.rejects == []
            message = self.inbox.get(timeout=PATIENCE_SECONDS)
            if fields(text, "|").items() <= fields(message, SOH).items():
                return message


@pytest.fixture
def printed(tmp_path: Path) -> Iterator[str]:
    (folder := tmp_path / "with a space").mkdir()
    command = [
        os.environ["TALAR_BINARY"],
        "demo",
        "--paused",
        "--fix",
        "127.0.0.1:0",
        "--admin",
        "127.0.0.1:0",
    ]
    environment = {**os.environ, "TALAR_LOG": "error", "TMPDIR": str(folder)}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as demo:
        assert demo.stdout is not None
        yield "".join(itertools.takewhile(lambda line: "Ctrl-C" not in line, demo.stdout))
        demo.terminate()


@pytest.mark.parametrize("indented", [True, False])
def test_the_printed_settings_trade_and_take_market_data(
    printed: str, indented: bool, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    [settings] = [part for part in printed.split("\n\n") if "[SESSION]" in part]
    [order] = [line.split(" 60=")[0].split() for line in printed.splitlines() if "35=D" in line]
    monkeypatch.chdir(tmp_path)
    Path("oms.cfg").write_text((settings if indented else textwrap.dedent(settings)) + "\n")
    oms = Newcomer(Path("oms.cfg"))
    try:
        oms.expect("35=A")
        oms.send("35=V|262=book|263=1|264=0|265=1", {267: ["269=0", "269=1", "269=2"], 146: ["55=USD"]})
        assert oms.find("35=W|262=book").count(f"{SOH}269=") > 1
        oms.send("35=x|320=all|559=4")
        assert oms.find("35=y|320=all").count(f"{SOH}55=") > 1

        oms.send("|".join([*order, "526=parent"]), {453: ["448=CLIENT7", "448=desk-2"]})
        assert f"453=2{SOH}448=CLIENT7{SOH}448=desk-2{SOH}" in oms.find("150=F|39=2|526=parent")
        assert f"{SOH}269=2{SOH}" in oms.find("35=X|262=book")
        oms.send("35=AD|568=day|569=0")
        assert f"453=2{SOH}448=CLIENT7{SOH}448=desk-2{SOH}" in oms.find("35=AE|526=parent")

        # QuickFIX's example client sends only what a replace changes.
        oms.send("35=D|11=rest|21=1|55=USD|54=1|38=1000|40=2|44=575000")
        oms.find("11=rest|150=0")
        oms.send("35=G|11=less|41=rest|21=1|55=USD|54=1|40=2|38=500")
        oms.find("11=less|150=5|38=500|44=575000")
    finally:
        oms.initiator.stop()
        oms.close()
    assert oms.rejects == []
