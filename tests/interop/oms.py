"""An OMS on real QuickFIX, with a stock dictionary and a file store."""

import os
import queue
from pathlib import Path
from typing import Any

import quickfix as fix

from venue import Process, client_dictionary

SOH = "\x01"
PATIENCE_SECONDS = 60


def fields(text: str, separator: str) -> dict[int, str]:
    pairs = (field.split("=", 1) for field in text.split(separator) if field)
    return {int(tag): value for tag, value in pairs}


class Oms(fix.Application):  # type: ignore[misc]
    """Queues what QuickFIX has accepted, and notes every Reject that either side sends."""

    def __init__(
        self,
        venue: Process,
        comp_id: str,
        passwords: tuple[str, ...] = (),
        dictionary: Path | None = None,
        settings: str = "",
    ) -> None:
        """Each Logon takes the next of `passwords`, and the last one stays. `settings` are the session's."""
        super().__init__()
        self.passwords = list(passwords)
        self.inbox: queue.Queue[str] = queue.Queue()
        self.rejects: list[str] = []
        self.log = venue.folder / "log" / f"FIX.4.4-{comp_id}-TALAR.messages.current.log"
        path = venue.folder / f"{comp_id}.cfg"
        path.write_text(
            "[DEFAULT]\nConnectionType=initiator\nReconnectInterval=1\nHeartBtInt=30\n"
            "StartTime=00:00:00\nEndTime=00:00:00\nUseDataDictionary=Y\n"
            f"DataDictionary={dictionary or client_dictionary(venue.folder)}\n"
            f"FileStorePath={venue.folder / 'store'}\nFileLogPath={self.log.parent}\n"
            f"SocketConnectHost=127.0.0.1\nSocketConnectPort={venue.fix_port}\n"
            f"[SESSION]\nBeginString=FIX.4.4\nSenderCompID={comp_id}\nTargetCompID=TALAR\n{settings}"
        )
        # QuickFIX keeps only raw pointers to these.
        self.settings = fix.SessionSettings(str(path))
        self.store, self.logs = fix.FileStoreFactory(self.settings), fix.FileLogFactory(self.settings)
        self.initiator = fix.SocketInitiator(self, self.store, self.settings, self.logs)
        self.session = fix.SessionID("FIX.4.4", comp_id, "TALAR")
        self.initiator.start()

    def onCreate(self, session: Any) -> None:
        pass

    def onLogon(self, session: Any) -> None:
        self.inbox.put("35=A")

    def onLogout(self, session: Any) -> None:
        pass

    def toAdmin(self, message: Any, session: Any) -> None:
        if self.passwords and message.getHeader().getField(35) == "A":
            message.setField(553, session.getSenderCompID().getString())
            message.setField(554, self.passwords.pop(0) if self.passwords[1:] else self.passwords[0])
        self.note_reject(message)

    def fromAdmin(self, message: Any, session: Any) -> None:
        self.note_reject(message)
        if message.getHeader().getField(35) == "5" and message.isSetField(58):
            self.inbox.put(message.toString())

    def toApp(self, message: Any, session: Any) -> None:
        pass

    def fromApp(self, message: Any, session: Any) -> None:
        self.inbox.put(message.toString())

    def note_reject(self, message: Any) -> None:
        if message.getHeader().getField(35) == "3":
            self.rejects.append(message.toString())

    def send(self, text: str, groups: dict[int, list[str]] | None = None) -> None:
        """Sends fields written with `|`. Each group is its count tag and its entries."""
        message, body = fix.Message(), fields(text, "|")
        msg_type = body.pop(35)
        message.getHeader().setField(35, msg_type)
        for tag, value in body.items():
            message.setField(tag, value)
        if msg_type in ("D", "F", "G", "q"):
            message.setField(fix.TransactTime())
        for count, entries in (groups or {}).items():
            for entry in entries:
                [(tag, value)] = fields(entry, "|").items()
                group = fix.Group(count, tag)
                group.setField(tag, value)
                message.addGroup(group)
        fix.Session.sendToTarget(message, self.session)

    def expect(self, text: str) -> None:
        found, wanted = fields(self.inbox.get(timeout=PATIENCE_SECONDS), SOH), fields(text, "|")
        assert {tag: found.get(tag) for tag in wanted} == wanted, found

    def stop(self) -> None:
        self.initiator.stop()
        assert self.rejects == []
        if capture := os.environ.get("TALAR_CAPTURE"):
            lines = (line.split(" : ", 1)[1] for line in self.log.read_text().splitlines())
            with Path(capture).open("a") as file:
                file.writelines(line for line in lines if f"{SOH}49=TALAR{SOH}" in line)

    def close(self) -> None:
        """Frees the session. Left to the garbage collector, it could outlive what it points to."""
        del self.initiator
