"""Real QuickFIX that trades without a pause on a replicated venue."""

import collections
import threading
import time

from cluster import Node, eventually
from oms import SOH, Oms, fields

MOST_IN_FLIGHT = 40
MOST_ORDERS = 40_000


class Load:
    """Pairs of orders that trade with each other. QuickFIX alone reconnects, resends and fills gaps."""

    def __init__(self, nodes: list[Node], more_fields: str = "") -> None:
        self.more_fields = more_fields
        spare = f"SocketConnectHost1=127.0.0.1\nSocketConnectPort1={nodes[1].fix_port}\n"
        self.oms = Oms(nodes[0], "OMS1", settings=f"{spare}HeartBtInt=1\nLogonTimeout=3\n")
        self.sent = 0
        self.reports: list[dict[int, str]] = []
        self.is_ending = False
        self.thread = threading.Thread(target=self.run, daemon=True)
        self.thread.start()

    def run(self) -> None:
        while not (self.is_ending and len(self.reports) >= 2 * self.sent):
            while not self.oms.inbox.empty():
                message = fields(self.oms.inbox.get(), SOH)
                self.reports += [message] if message[35] not in "A5" else []
            if not self.is_ending and self.sent < min(len(self.reports) // 2 + MOST_IN_FLIGHT, MOST_ORDERS):
                for side in (1, 2):
                    self.sent += 1
                    self.oms.send(f"35=D|11={self.sent}|55=X|54={side}|38=7|40=2|44=100|{self.more_fields}")
            time.sleep(0.005)

    def await_progress(self) -> None:
        """More than could have been answered already, so some of it was sent after this call."""
        wanted = 2 * (self.sent + 100)
        eventually(lambda: len(self.reports) >= wanted, "more reports")

    def finish(self) -> None:
        """Checks that each order has had each report once."""
        self.is_ending = True
        eventually(lambda: not self.thread.is_alive(), "every order's reports")
        self.oms.stop()
        self.oms.close()
        outcomes = collections.Counter((int(report[11]), report[150]) for report in self.reports)
        assert outcomes == {(order, kind): 1 for order in range(1, self.sent + 1) for kind in "0F"}
        assert len({report[17] for report in self.reports}) == len(self.reports)
