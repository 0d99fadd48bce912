"""Real QuickFIX trades a whole day on the FX market, through a crash, and uses every service."""

import os
import subprocess
from collections.abc import Iterator
from pathlib import Path

import pytest
import quickfix as fix

from oms import Oms
from venue import Venue, own_dictionary

TABLES = """
[[broker]]
id = "B1"
wallet = { IRR = 1_000_000_000_000 }
[[broker]]
id = "B2"
wallet = { USD = 1_000_000 }
[[instrument]]
symbol = "USD"
rulebook = "fx"
reference_price = 600_000
[[instrument]]
symbol = "EUR"
rulebook = "fx"
reference_price = 700_000
[[instrument]]
symbol = "FOLD"
rulebook = "equity-tse"
reference_price = 5_000
[[session]]
comp_id = "SELLER"
broker = "B2"
[[session]]
comp_id = "BUYER"
broker = "B1"
"""


@pytest.fixture
def venue(tmp_path: Path) -> Iterator[Venue]:
    hashed = subprocess.check_output([os.environ["TALAR_BINARY"], "password"], input="right", text=True)
    venue = Venue(tmp_path, f'{TABLES}password_hash = "{hashed.strip()}"\n', "2026-12-20T09:00:00+03:30")
    yield venue
    venue.kill()


def go(venue: Venue, time: str) -> None:
    venue.api("/clock", {"time": f"2026-12-20T{time}:00+03:30"})


def test_a_whole_day(venue: Venue) -> None:
    # QuickFIX counts the Logout that refuses it, so its numbers must still fit afterwards.
    buyer = Oms(venue, "BUYER", passwords=("wrong", "right"))
    buyer.expect("35=5|58=Invalid username or password")
    seller = Oms(venue, "SELLER")
    for oms in (buyer, seller):
        oms.expect("35=A")

    buyer.send("35=D|11=b1|55=USD|54=1|38=150000|40=2|44=612000")
    buyer.expect("150=0|151=150000")
    seller.send("35=D|11=s1|55=USD|54=2|38=300000|40=2|44=610000")
    seller.expect("150=0")
    seller.send("35=V|262=m|263=0|264=0", {267: ["269=0", "269=1"], 146: ["55=USD"]})
    seller.expect("35=W|268=0")
    buyer.send("35=D|11=b2|55=USD|54=1|38=300|40=2|44=630010")
    buyer.expect("150=8|58=PRICE_BAND: 630010 is above today's upper limit 630000")

    # The auction falls due while the venue is down, so both sides get their fill by resend.
    venue.kill()
    venue.clock = "2026-12-20T10:30:00+03:30"
    venue.start()
    for oms in (buyer, seller):
        oms.expect("35=A")
        oms.expect("43=Y|150=F|32=150000|31=610000|137=183000000")

    seller.send("35=G|11=s2|41=s1|55=USD|54=2|38=250000|40=2|44=610000")
    seller.expect("150=5|39=1|14=150000|151=100000")
    for cl_ord_id, quantity in (("b3", 50000), ("b4", 300)):
        buyer.send(f"35=D|11={cl_ord_id}|55=USD|54=1|38={quantity}|40=2|44=610000|59=4")
        buyer.expect("150=0")
        buyer.expect(f"150=F|39=2|32={quantity}")
        seller.expect(f"150=F|39=1|32={quantity}")
    venue.api("/trades/3/bust", {"reason": "broker-error"})
    for oms in (buyer, seller):
        oms.expect("150=H|32=300")
        oms.expect("35=B|55=USD")
    buyer.send("35=F|11=b5|41=b1|55=USD|54=1")
    buyer.expect("35=9|102=0|39=2")
    seller.send("35=H|11=s2|55=USD|54=2")
    seller.expect("150=I|14=200000|151=49700")

    go(venue, "15:30")
    seller.expect("150=C|151=0")
    buyer.send("35=V|262=m|263=0|264=0", {267: ["269=5"], 146: ["55=USD"]})
    buyer.expect("35=W|269=5|270=601000|286=0")
    go(venue, "18:00")
    assert venue.api("/brokers/B1")["wallet"]["USD"] == {"available": "200000", "blocked": "0"}
    assert venue.api("/brokers/B2")["wallet"]["IRR"] == {"available": "121756000000", "blocked": "0"}

    for oms in (buyer, seller):
        session = fix.Session.lookupSession(oms.session)
        oms.stop()
        ours = session.getExpectedSenderNum(), session.getExpectedTargetNum()
        [theirs] = (each for each in venue.api("/sessions") if each["comp_id"] in str(oms.session))
        assert (theirs["next_in"], theirs["next_out"]) == ours
        oms.close()


def test_every_service_under_the_venues_own_dictionary(venue: Venue) -> None:
    oms = Oms(venue, "SELLER", dictionary=own_dictionary(venue.folder))
    oms.expect("35=A")
    for request, answer in (
        ("35=x|320=l|559=4", "35=y|393=3"),
        ("35=c|320=d|321=0|55=FOLD", "35=d|323=1"),
        ("35=e|324=s|55=FOLD|263=0", "35=f|326=17|332=5250"),
        ("35=g|335=t|336=fx|263=0", "35=h|340=4"),
        ("35=BB|909=w|15=USD", "35=BA|899=1000000"),
        ("35=AD|568=c|569=0|263=1|54=2", "35=AQ|750=0"),
        ("35=D|11=ice|55=FOLD|54=2|38=100|40=2|44=5010|111=10|59=1", "150=0|111=10"),
    ):
        oms.send(request)
        oms.expect(answer)
    oms.send("35=V|262=m|263=1|264=0|265=1|266=N", {267: ["269=1"], 146: ["55=FOLD"]})
    oms.expect("35=W|268=1|271=10")

    oms.send("35=D|11=take|55=FOLD|54=1|38=4|40=1")
    for answer in ("150=0", "150=F|11=take", "150=F|11=ice|151=96", "35=AE|571=S1", "35=X|279=1|271=6"):
        oms.expect(answer)
    oms.send("35=AF|584=a|585=7")
    oms.expect("150=I|11=ice|911=1")
    oms.send("35=q|11=all|530=7")
    for answer in ("35=r|533=1", "150=4|11=ice", "35=X|279=2"):
        oms.expect(answer)
    oms.stop()
    oms.close()
