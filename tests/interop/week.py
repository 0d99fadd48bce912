"""Real QuickFIX trades a week, with schedules that match the venue's and with schedules that do not.

test_week.py runs this under libfaketime, so that the venue and QuickFIX each keep their own
schedule by a wall clock that this program moves.
"""

import os
import select
import time
from collections import Counter
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path

import quickfix as fix

from oms import PATIENCE_SECONDS, SOH, Oms, fields
from venue import Venue

SUNDAY = datetime(2026, 12, 20, tzinfo=UTC)

# Tehran's midnight is 20:30 UTC.
TEHRAN_DAY = "StartTime=20:30:05\nEndTime=20:29:55\n"
WHOLE_WEEK = "StartDay=Sun\nStartTime=11:00:00\nEndDay=Sun\nEndTime=10:00:00\n"

# Each session's keys in the venue file, and QuickFIX's settings.
MATCHING = {
    "DAILY": ("", TEHRAN_DAY),
    "OWN": ('reset_time = "17:00"\nreset_time_zone = "UTC"\n', "StartTime=17:00:05\nEndTime=16:59:55\n"),
    "WEEKLY": (
        'reset = "weekly"\nreset_day = "thu"\n',
        "StartDay=Wed\nStartTime=20:30:05\nEndDay=Wed\nEndTime=20:29:55\n",
    ),
    "NEVER": ('reset = "never"\n', WHOLE_WEEK),
}
DIFFERING = {
    "STOCK": ("", "StartTime=00:00:00\nEndTime=00:00:00\n"),
    "KEEPS": ("", WHOLE_WEEK),
}
SESSIONS = MATCHING | DIFFERING

VENUE_FILE = """
[[broker]]
id = "B1"
[[instrument]]
symbol = "X"
rulebook = "continuous"
[[session]]
comp_id = "OMS1"
broker = "B1"
""" + "".join(
    f'[[session]]\ncomp_id = "{name}"\nbroker = "B1"\n{keys}' for name, (keys, _) in SESSIONS.items()
)


class Wall:
    """The clock that libfaketime shows to this process and to the venue."""

    def __init__(self) -> None:
        self.file = Path(os.environ["FAKETIME_TIMESTAMP_FILE"])
        self.offset = 0

    def set(self, to: datetime) -> None:
        self.offset += round(to.timestamp() - time.time())
        draft = self.file.with_suffix(".new")
        draft.write_text(f"{self.offset:+}")
        draft.replace(self.file)


def wait_for(what: str, is_done: Callable[[], bool]) -> None:
    deadline = time.monotonic() + 2 * PATIENCE_SECONDS
    while not is_done():
        assert time.monotonic() < deadline, f"waited in vain for {what} at {datetime.now(UTC)}"
        # libfaketime breaks time.sleep.
        select.select([], [], [], 0.05)


class Trader:
    """Buys one at a time, and keeps all that QuickFIX passes on."""

    def __init__(self, venue: Venue, name: str) -> None:
        self.name = name
        self.oms = Oms(venue, name, settings=SESSIONS[name][1])
        self.orders: list[str] = []
        self.received: list[dict[int, str]] = []

    def is_logged_on(self) -> bool:
        return bool(fix.Session.lookupSession(self.oms.session).isLoggedOn())

    def messages(self, msg_type: str) -> list[dict[int, str]]:
        while not self.oms.inbox.empty():
            self.received.append(fields(self.oms.inbox.get(), SOH))
        return [message for message in self.received if message[35] == msg_type]

    def reports(self, exec_type: str) -> list[dict[int, str]]:
        return [report for report in self.messages("8") if report[150] == exec_type]

    def buy(self) -> None:
        wait_for(f"{self.name} to log on", self.is_logged_on)
        cl_ord_id = f"{self.name}-{len(self.orders)}"
        self.orders.append(cl_ord_id)
        self.oms.send(f"35=D|11={cl_ord_id}|55=X|54=1|38=1|40=2|44=10|59=1")
        wait_for(cl_ord_id, lambda: any(report[11] == cl_ord_id for report in self.reports("0")))

    def wait_for_fills(self) -> None:
        wait_for(f"{self.name}'s fills", lambda: {fill[11] for fill in self.reports("F")} == set(self.orders))

    def check(self) -> None:
        self.wait_for_fills()
        for exec_type in "0F":
            reports = self.reports(exec_type)
            executions = {(report[11], report[17]) for report in reports}
            assert sorted(order for order, _ in executions) == sorted(self.orders), self.name
            # An engine that resets alone asks again for reports that it has had, and gets them flagged.
            copies = Counter(each[17] for each in reports if self.name != "STOCK" or each.get(43) != "Y")
            assert max(copies.values()) == 1, (self.name, copies)
        assert self.reports("8") == [], self.name
        refusals = self.messages("j")
        assert all(refusal[58].startswith("TOO_LATE") for refusal in refusals), refusals
        assert bool(refusals) == (self.name in DIFFERING), self.name


def main() -> None:
    wall = Wall()
    wall.set(SUNDAY + timedelta(hours=12))
    venue = Venue(Path.cwd(), VENUE_FILE, clock=None)
    try:
        trade_a_week(wall, venue)
    finally:
        venue.kill()


def trade_a_week(wall: Wall, venue: Venue) -> None:
    traders = [Trader(venue, name) for name in SESSIONS]

    def are_all(connected: bool) -> bool:
        sessions = (each for each in venue.api("/sessions") if each["comp_id"] in SESSIONS)
        return all(each["connected"] == connected for each in sessions) and all(
            trader.is_logged_on() == connected for trader in traders
        )

    def manage_all(action: str) -> None:
        for name in SESSIONS:
            venue.api(f"/sessions/{name}/{action}", {})

    # Just past each schedule's boundary: OWN's, Tehran's midnight, and UTC's.
    stops = [timedelta(days=day, hours=hours, minutes=1) for day in range(7) for hours in (17, 20.5, 24)]
    for count, stop in enumerate(stops):
        for trader in traders:
            trader.buy()
        # The fills are made while their owners are away, and are owed across the boundary.
        manage_all("disable")
        wait_for("the Logouts", lambda: are_all(connected=False))
        venue.type_orders(f"sell {len(traders)} X @ 10\n")
        restarts = count % 4 == 1
        if restarts:
            venue.kill()
        wall.set(SUNDAY + stop)
        if restarts:
            venue.start()
        manage_all("enable")
        for trader in traders:
            trader.wait_for_fills()

    for trader in traders:
        trader.check()
        trader.oms.stop()
        trader.oms.close()
    book = venue.api("/instruments/X/book")
    assert (book["bids"], book["asks"]) == ([], [])
    print(f"{sum(len(trader.orders) for trader in traders)} orders")


if __name__ == "__main__":
    main()
