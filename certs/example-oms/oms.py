"""A small OMS on QuickFIX. The engine keeps the session; this keeps the orders, the books and the halts."""

import threading
import uuid
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

import quickfix as fix

SOH = "\x01"
Fields = list[tuple[int, str]]

STATUSES = {"0": "working", "1": "working", "2": "filled", "4": "cancelled", "8": "rejected", "C": "expired"}
# Where each kind of request has its id.
ID_TAGS = {"D": 11, "F": 11, "G": 11, "V": 262, "e": 324, "J": 70, "AL": 710, "AN": 710}
WITH_TRANSACT_TIME = {"D", "F", "G", "AL", "AN"}


@dataclass
class Order:
    terms: dict[int, str]
    # The latest one that the venue has taken.
    cl_ord_id: str
    status: str = "pending"
    open: Decimal = Decimal(0)
    # Quantity and price, by ExecID.
    fills: dict[str, tuple[Decimal, Decimal]] = field(default_factory=dict)

    def filled(self) -> Decimal:
        return sum((quantity for quantity, _ in self.fills.values()), Decimal(0))

    def average(self) -> Decimal:
        return sum(quantity * price for quantity, price in self.fills.values()) / (
            self.filled() or Decimal(1)
        )


class Oms(fix.Application):  # type: ignore[misc]
    def __init__(self, address: str, dictionary: Path, folder: Path) -> None:
        super().__init__()
        self.lock = threading.Lock()
        # By every ClOrdID that each has had.
        self.orders: dict[str, Order] = {}
        # Size by price, for each symbol and MDEntryType.
        self.books: dict[tuple[str, str], dict[Decimal, Decimal]] = {}
        self.halted: dict[str, bool] = {}
        self.wants_reset = False

        host, port = address.rsplit(":", 1)
        path = folder / "quickfix.cfg"
        path.write_text(
            "[DEFAULT]\nConnectionType=initiator\nReconnectInterval=1\nHeartBtInt=3\nSocketNodelay=Y\n"
            f"StartTime=00:00:00\nEndTime=00:00:00\nDataDictionary={dictionary}\nFileStorePath={folder}\n"
            f"SocketConnectHost={host}\nSocketConnectPort={port}\n"
            "[SESSION]\nBeginString=FIX.4.4\nSenderCompID=EXAMPLE\nTargetCompID=TALAR\n"
        )
        # QuickFIX keeps only raw pointers to these.
        self.settings = fix.SessionSettings(str(path))
        self.store = fix.FileStoreFactory(self.settings)
        self.dictionary = fix.DataDictionary(str(dictionary))
        self.session = fix.SessionID("FIX.4.4", "EXAMPLE", "TALAR")
        self.initiator = fix.SocketInitiator(self, self.store, self.settings)
        self.initiator.start()

    def close(self) -> None:
        self.initiator.stop(True)
        del self.initiator

    def new_id(self) -> str:
        return uuid.uuid4().hex

    def send(self, msg_type: str, fields: Iterable[tuple[int, str]], request_id: str | None = None) -> None:
        own = [(ID_TAGS[msg_type], request_id or self.new_id())] if msg_type in ID_TAGS else []
        body = "".join(f"{tag}={value}{SOH}" for tag, value in [(35, msg_type), *own, *fields])
        # The dictionary finds the repeating groups. The session puts the header and the trailer right.
        message = fix.Message(f"8=FIX.4.4{SOH}9=0{SOH}{body}10=000{SOH}", self.dictionary, False)
        if msg_type in WITH_TRANSACT_TIME:
            message.setField(fix.TransactTime())
        fix.Session.sendToTarget(message, self.session)

    def place(self, terms: Fields) -> Order:
        order = Order(dict(terms), self.new_id())
        self.request(order, "D", terms, order.cl_ord_id)
        return order

    def replace(self, order: Order, changes: Fields) -> None:
        self.request(
            order, "G", [(41, order.cl_ord_id), *(order.terms | dict(changes)).items()], self.new_id()
        )

    def cancel(self, order: Order) -> None:
        fields = [(41, order.cl_ord_id), (55, order.terms[55]), (54, order.terms[54])]
        self.request(order, "F", fields, self.new_id())

    def ask_status(self, order: Order) -> None:
        self.send("H", [(11, order.cl_ord_id), (55, order.terms[55]), (54, order.terms[54])])

    def request(self, order: Order, msg_type: str, fields: Fields, cl_ord_id: str) -> None:
        with self.lock:
            self.orders[cl_ord_id] = order
        self.send(msg_type, fields, cl_ord_id)

    def on_report(self, report: dict[int, str]) -> None:
        order = self.orders.get(report.get(11, ""))
        if order is None:
            return
        order.status, order.open = STATUSES[report[39]], Decimal(report[151])
        if report[150] == "F":
            self.on_fill(order, report)
        elif report[150] == "H":
            order.fills.pop(report[19], None)
        elif report[150] == "5":
            order.cl_ord_id = report[11]
            order.terms |= {38: report[38], 44: report[44]}

    def on_fill(self, order: Order, report: dict[int, str]) -> None:
        # A fill that comes twice has the same ExecID, and so counts once.
        order.fills[report[17]] = (Decimal(report[32]), Decimal(report[31]))

    def on_market_data(self, fields: Fields, is_snapshot: bool) -> None:
        entries: list[dict[int, str]] = [{}]
        for tag, value in fields:
            if tag == (269 if is_snapshot else 279):
                entries.append({})
            entries[-1][tag] = value
        if is_snapshot:
            self.books = {key: levels for key, levels in self.books.items() if key[0] != entries[0][55]}
        for entry in entries[1:]:
            levels = self.books.setdefault(((entries[0] | entry)[55], entry[269]), {})
            if entry.get(279) == "2":
                del levels[Decimal(entry[270])]
            else:
                levels[Decimal(entry[270])] = Decimal(entry[271])

    def fromApp(self, message: Any, session: Any) -> None:
        pairs = (each.split("=", 1) for each in message.toString().split(SOH) if each)
        fields = [(int(tag), value) for tag, value in pairs]
        body = dict(fields)
        with self.lock:
            match body[35]:
                case "8":
                    self.on_report(body)
                case "j" if body.get(372) == "D" and body.get(379) in self.orders:
                    self.orders[body[379]].status = "rejected"
                case "W" | "X":
                    self.on_market_data(fields, body[35] == "W")
                case "f":
                    self.halted[body[55]] = body[326] == "2"

    def toAdmin(self, message: Any, session: Any) -> None:
        if self.wants_reset and message.getHeader().getField(35) == "A":
            message.setField(fix.ResetSeqNumFlag(True))

    def onLogon(self, session: Any) -> None:
        self.wants_reset = False

    def onCreate(self, session: Any) -> None:
        pass

    def onLogout(self, session: Any) -> None:
        pass

    def fromAdmin(self, message: Any, session: Any) -> None:
        pass

    def toApp(self, message: Any, session: Any) -> None:
        pass
