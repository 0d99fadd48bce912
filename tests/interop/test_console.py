"""The console, in real Chromium."""

import threading
from collections.abc import Iterator
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from openapi_spec_validator import validate
from selenium.webdriver.common.keys import Keys

from browser import Browser, Demo
from venue import Venue

PAGES = [
    "markets",
    "orders",
    "sessions",
    "funds",
    "funds/ARYA",
    "supervision",
    "actions",
    "audit",
    "certification",
]
MARKUP = "<img/src=x/onerror=alert(1)>"


@pytest.fixture(scope="module")
def demo() -> Iterator[Demo]:
    demo = Demo()
    yield demo
    demo.stop()


@pytest.fixture(scope="module")
def chromium() -> Iterator[Browser]:
    browser = Browser()
    yield browser
    browser.driver.quit()


@pytest.fixture
def browser(chromium: Browser, demo: Demo) -> Browser:
    chromium.driver.get(f"http://{demo.admin}/console/favicon.svg")
    chromium.driver.execute_script("localStorage.language = 'en'; sessionStorage.clear()")
    chromium.complaints()
    chromium.driver.get(demo.link)
    chromium.find(".page")
    return chromium


def test_the_openapi_document_is_valid(demo: Demo) -> None:
    validate(demo.ctl("openapi"))


def test_without_a_token_there_is_no_data(browser: Browser, demo: Demo) -> None:
    assert demo.token not in browser.driver.current_url
    browser.find("button", "Sign out").click()
    browser.find("[name=token]").send_keys("guess", Keys.ENTER)
    browser.find("#notice", "does not know that token")
    assert "USD" not in browser.driver.page_source
    browser.find("[name=token]").clear()
    browser.find("[name=token]").send_keys(demo.token, Keys.ENTER)
    browser.find("a", "USD")


def test_an_instrument_shows_the_venues_book_and_an_auction_its_curves(browser: Browser, demo: Demo) -> None:
    assert len(browser.all(".meter")) >= 7
    assert browser.all(".offer [aria-current=step]")
    browser.find("a", "USD").click()
    best = demo.ctl("book", "USD")["bids"][0]
    assert browser.find(".buy-level").text.split() == [
        f"{int(best[key]):,}" for key in ("price", "quantity", "orders")
    ]
    assert len(browser.all("svg[aria-label=Price] g")) == len(demo.ctl("candles", "USD"))
    assert len(browser.all("svg[aria-label=Depth] path")) == 2
    browser.go("markets/MELI")
    indicative = demo.ctl("instrument", "MELI")["indicative"]
    browser.find(
        "svg[aria-label='Supply and demand']", f"{int(indicative['volume']):,} @ {int(indicative['price']):,}"
    )
    assert browser.complaints() == []


def test_an_action_needs_a_confirmation_and_can_be_done_by_keyboard(browser: Browser, demo: Demo) -> None:
    browser.go("markets/EUR")
    browser.find("[data-action=halt]").send_keys(Keys.ENTER)
    browser.find("dialog")
    browser.press(Keys.TAB, "a drill", Keys.ENTER)
    browser.find("dialog dd", "a drill")
    assert demo.ctl("instrument", "EUR")["phase"] == "continuous"
    browser.press(Keys.TAB, Keys.ENTER)
    browser.find(".badge", "Halted")
    browser.go("audit")
    assert all(part in browser.find("tbody tr").text for part in ("admin", "halt", "a drill", "Done"))


def test_an_alert_is_acknowledged_and_a_submission_refused(browser: Browser, demo: Demo) -> None:
    broker = demo.ctl("brokers")[0]
    demo.ctl(
        "submit", broker, "--kind", "max-purchase", "--quantity", "5", "--reference", "L1", "--text", MARKUP
    )
    price = demo.ctl("book", "USD")["bids"][0]["price"]
    for side in ("buy", "sell"):
        demo.ctl(
            "demo-order",
            "--symbol",
            "USD",
            "--side",
            side,
            "--quantity",
            "300",
            "--price",
            str(int(price) + 10),
        )
    browser.go("supervision")
    browser.find("td", MARKUP)
    for action, words in (("acknowledge", "a drill"), ("refuse-submission", "too low")):
        browser.find(f"[data-action={action}]").click()
        browser.press(Keys.TAB, words)
        browser.confirm()
        browser.until(lambda: not browser.all("dialog"))
    browser.find("a", "Closed ones too").click()
    browser.find("td", "Acknowledged admin a drill")
    browser.find("td", "Refused admin too low")
    assert browser.complaints() == []


def test_a_refusal_is_shown_and_the_form_keeps_what_was_typed(browser: Browser, demo: Demo) -> None:
    before = int(demo.ctl("broker", "B1")["wallet"]["USD"]["available"])
    browser.go("funds")
    browser.find("[data-action=withdraw]").click()
    browser.press(Keys.TAB, "USD", Keys.TAB, "۹٬۰۰۰٬۰۰۰")
    browser.confirm()
    browser.find("dialog [role=alert]", "INSUFFICIENT_FUNDS")
    amount = browser.find("dialog [name=amount]")
    assert amount.get_attribute("value") == "۹٬۰۰۰٬۰۰۰"
    amount.clear()
    amount.send_keys("1,000")
    browser.confirm()
    browser.find("#notice", "Done")
    assert int(demo.ctl("broker", "B1")["wallet"]["USD"]["available"]) == before - 1000


def test_the_supervisor_confirms_a_block_and_loads_offers(
    browser: Browser, demo: Demo, tmp_path: Path
) -> None:
    browser.go("supervision")
    browser.find("[data-action=confirm]").click()
    browser.confirm()
    browser.find(".empty", "Nothing awaits the supervisor")
    sheet = tmp_path / "offers.csv"
    header = "symbol,group,seller,quantity,base_price,opens"
    sheet.write_text(f"{header}\nGOLD,طلا,B2,2000,9000,{demo.ctl('clock')['solar_hijri']} 15:00", "cp1256")
    browser.find("[data-action=load-offers]").click()
    browser.find("dialog [type=file]").send_keys(str(sheet))
    browser.find("dialog button", "Review").click()
    browser.find("dialog button", "Confirm").click()
    browser.find("#notice", "GOLD")


def test_the_ticket_trades_and_a_rejection_has_its_history(browser: Browser) -> None:
    browser.go("markets/USD")
    for price, answer in (("630000", "trade buy 300 USD"), ("630010", "PRICE_BAND")):
        browser.find(".ticket [name=price]").clear()
        browser.find(".ticket [name=price]").send_keys(price, Keys.ENTER)
        browser.find(".ticket .buy").send_keys(Keys.ENTER)
        browser.find(".ticket output", answer)
    browser.go("orders")
    browser.find("summary", "PRICE_BAND").find_element("css selector", "a").click()
    browser.find("[data-key=History]")
    assert [each.text for each in browser.all("summary b")] == ["NewOrderSingle", "ExecutionReport"]
    browser.all("summary")[1].send_keys(Keys.ENTER)
    browser.find(".fields tr", "ExecType 8 rejected")


def test_a_focused_button_stays_with_its_order(browser: Browser, demo: Demo) -> None:
    demo.run("client", "--connect", demo.fix.replace("127.0.0.1", "localhost"), typed="BUY 1,100 USD @590000")
    browser.go("orders")
    button = browser.find("[data-action=delete-order]")
    demo.run("client", "--connect", demo.fix, typed="buy 1200 USD @ 590010")
    browser.find("tbody tr", "590,010")
    button.send_keys(Keys.ENTER)
    browser.find("dialog select").send_keys("S")
    browser.find("dialog .primary").click()
    browser.find("dialog p", "1,100 USD @ 590,000")
    browser.go("orders?symbol=NONE")
    browser.find(".problem", "NONE")
    browser.find("form.search")


def test_a_brokers_text_stays_text(browser: Browser, demo: Demo) -> None:
    demo.run("client", "--connect", demo.fix, typed=f"buy 300 USD @ 590000 11={MARKUP}")
    demo.ctl("announce", "USD", "--text", MARKUP)
    browser.find(".news", MARKUP)
    browser.go("sessions")
    browser.find("[name=text]").send_keys("ONERROR", Keys.ENTER)
    browser.until(lambda: all(MARKUP in each.text for each in browser.all("summary")))
    browser.find("summary", "NewOrderSingle")
    assert browser.all("main img") == []


def test_the_clock_is_stepped_sped_up_and_paused(browser: Browser, demo: Demo) -> None:
    browser.go("markets/MELI")
    browser.find("button", "Next phase").click()
    browser.find(".badge", "Continuous")
    assert browser.find(".clock b").text == "11:19:00"
    browser.find("button", "10×").click()
    browser.until(lambda: browser.find(".clock b").text > "11:19:10")
    browser.find("button", "Pause").click()
    browser.find("button[aria-pressed=true]", "Pause")
    assert demo.ctl("clock")["speed"] == 0


def test_a_certification_run_shows_its_progress(browser: Browser, demo: Demo) -> None:
    demo.run("certify", "--name", "FX band", "--console", demo.admin)
    browser.go("certification")
    assert browser.find("tbody tr").text == "Passed The FX band is 5% either way"


def test_every_page_and_form_is_in_persian_from_right_to_left(browser: Browser, demo: Demo) -> None:
    browser.find("button", "فارسی").click()
    browser.find("html[dir=rtl][lang=fa] nav", "بازارها")
    year = demo.ctl("clock")["solar_hijri"][:4].translate(str.maketrans("0123456789", "۰۱۲۳۴۵۶۷۸۹"))
    assert year in browser.find(".clock").text
    for page in [*PAGES, *(f"markets/{each['symbol']}" for each in demo.ctl("instruments"))]:
        browser.go(page)
    browser.go("actions")
    buttons = browser.all("[data-action]")
    assert len(buttons) > 40
    for button in buttons:
        browser.driver.execute_script(
            "arguments[0].click(); document.querySelector('dialog').remove()", button
        )
    assert browser.complaints() == []


def test_a_read_only_token_sees_a_margin_call_and_no_action(browser: Browser, tmp_path: Path) -> None:
    text = """[[operator]]\nname = 'auditor'\nread_only = true
        [[broker]]\nid = 'B1'\n[[session]]\ncomp_id = 'OMS1'\nbroker = 'B1'
        [[account]]\nid = 'THIN'\nbroker = 'B1'\ncash = 3_218_000
        [[account]]\nid = 'RICH'\nbroker = 'B1'\ncash = 100_000_000
        [[instrument]]\nsymbol = 'PSDY05'\nrulebook = 'pistachio-futures'\nfirst_day = 1405/07/04
        last_day = 1405/10/19\nreference_price = 3,000,000\nmargin_price = 3,000,000"""
    venue = Venue(tmp_path, text, "2026-12-20T11:00:00+03:30")
    try:
        orders = [
            "buy 1 PSDY05 @ 3000000 1=THIN",
            "sell 2 PSDY05 @ 2850000 1=RICH",
            "buy 1 PSDY05 @ 2850000 1=RICH",
        ]
        venue.type_orders("\n".join(orders))
        venue.api("/clock", {"time": "2026-12-20T17:00:00+03:30"})
        browser.driver.get(f"http://{venue.admin}/#token={(tmp_path / 'data/auditor.token').read_text()}")
        browser.find(".who", "Read only")
        for page in ("markets/PSDY05", "sessions", "actions", "funds"):
            browser.go(page)
            assert browser.all("[data-action], .ticket, .pace") == []
        # 3,218,000 less a fee of 18,000 and a loss of 1,500,000.
        browser.find("[data-key='Margin calls'] tbody", "THIN B1 1,700,000 3,200,000 1,500,000")
    finally:
        venue.kill()
    browser.find(".problem", "The venue does not answer")


def test_another_site_can_neither_act_nor_read_nor_frame(
    browser: Browser, demo: Demo, tmp_path: Path
) -> None:
    (tmp_path / "index.html").write_text(f"<iframe src='http://{demo.admin}/'></iframe>")
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=str(tmp_path))
    ) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        browser.driver.get(f"http://127.0.0.1:{site.server_port}/")
        site.shutdown()
    results = browser.driver.execute_async_script(
        """const [api, token, done] = arguments;
        const body = JSON.stringify({ symbols: ["FOLD"], reason: "x" });
        Promise.allSettled([
            fetch(`${api}/halts`, { method: "POST", body, mode: "no-cors", credentials: "include" }),
            fetch(`${api}/instruments`, { headers: { Authorization: `Bearer ${token}` } }),
        ]).then((all) => done(all.map((each) => each.status)));""",
        f"http://{demo.admin}/api/v1",
        demo.token,
    )
    assert results[1] == "rejected"
    assert not demo.ctl("instrument", "FOLD")["halted"]
    assert any("frame-ancestors" in each for each in browser.complaints())
