"""The example OMS with one planted fault, to show that certification finds it. Name the fault first."""

import sys
from decimal import Decimal
from typing import Any

import quickfix as fix

from certify import main
from oms import Fields, Oms, Order


class IgnoresGaps(Oms):
    """Takes a lost message as read, and sends a Heartbeat in place of the ResendRequest."""

    def toAdmin(self, message: Any, session: Any) -> None:
        super().toAdmin(message, session)
        if message.getHeader().getField(35) == "2":
            fix.Session.lookupSession(session).setNextTargetMsgSeqNum(int(message.getField(7)) + 1)
            message.getHeader().setField(35, "0")
            message.removeField(7)
            message.removeField(16)


class ReusesClOrdId(Oms):
    """Takes the ClOrdID of a rejected order to be free again."""

    def place(self, terms: Fields) -> Order:
        rejected = [order.cl_ord_id for order in self.orders.values() if order.status == "rejected"]
        order = Order(dict(terms), rejected[0] if rejected else self.new_id())
        self.request(order, "D", terms, order.cl_ord_id)
        return order


class CountsDuplicates(Oms):
    """Adds up every fill that arrives, whatever its ExecID."""

    def on_fill(self, order: Order, report: dict[int, str]) -> None:
        earlier, _ = order.fills.get(report[17], (Decimal(0), Decimal(0)))
        order.fills[report[17]] = (earlier + Decimal(report[32]), Decimal(report[31]))


class AltersResends(Oms):
    """Resends an order with another quantity."""

    def toApp(self, message: Any, session: Any) -> None:
        if message.getHeader().isSetField(43) and message.isSetField(38):
            message.setField(38, "9900")


FAULTS = {
    "alters-resends": AltersResends,
    "ignores-gaps": IgnoresGaps,
    "reuses-cl-ord-id": ReusesClOrdId,
    "counts-duplicates": CountsDuplicates,
}

if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in FAULTS:
        sys.exit(f"name one of {', '.join(FAULTS)}, and then the arguments of certify.py")
    main(FAULTS[sys.argv.pop(1)])
