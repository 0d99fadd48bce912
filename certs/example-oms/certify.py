"""Takes the example OMS through `talar certify-oms` unattended, by the API that gives the steps."""

import argparse
import json
import sys
import tempfile
import time
import urllib.request
from pathlib import Path
from typing import Any

from oms import Oms, Order

DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def call(api: str, path: str, body: dict[str, Any] | None = None) -> Any:
    data = None if body is None else json.dumps(body).encode()
    request = urllib.request.Request(f"http://{api}{path}", data, {"Content-Type": "application/json"})
    with DIRECT.open(request, timeout=60) as response:
        return json.load(response)


def answer(oms: Oms, orders: dict[str, Order], question: str, subject: str) -> str:
    if question == "halted":
        return "yes" if oms.halted[subject] else "no"
    if question in ("bids", "offers"):
        levels = oms.books.get((subject, "0" if question == "bids" else "1"), {})
        best_first = sorted(levels.items(), reverse=question == "bids")
        return " ".join(f"{size}@{price}" for price, size in best_first) or "none"
    order = orders[subject]
    figures = {
        "status": order.status,
        "filled": order.filled(),
        "open": order.open,
        "average": order.average(),
    }
    return str(figures[question])


def await_reset(oms: Oms) -> None:
    """The next step can come before the answer to our Logon, and until then QuickFIX sends no order."""
    deadline = time.monotonic() + 10
    while oms.wants_reset and time.monotonic() < deadline:
        time.sleep(0.01)


def follow(oms: Oms, api: str) -> bool:
    """Does each step in turn, and returns whether every case passed."""
    orders: dict[str, Order] = {}
    number = 0
    while (step := call(api, f"/step?after={number}"))["do"] != "finish":
        number, fields = step["number"], [(tag, value) for tag, value in step.get("fields", [])]
        match step["do"]:
            case "order":
                await_reset(oms)
                orders[step["order"]] = oms.place(fields)
            case "replace":
                oms.replace(orders[step["order"]], fields)
            case "cancel":
                oms.cancel(orders[step["order"]])
            case "status":
                oms.ask_status(orders[step["order"]])
            case "subscribe" | "send":
                oms.send(step["msg_type"], fields)
            case "reset":
                oms.wants_reset = True
            case "answer":
                with oms.lock:
                    text = answer(oms, orders, step["question"], step["subject"])
                call(api, "/answer", {"number": number, "answer": text})
    return bool(step["passed"])


def main(kind: type[Oms] = Oms) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dictionary", type=Path, help="a FIX 4.4 dictionary, as from `talar dictionary`")
    parser.add_argument("--fix", default="127.0.0.1:9878")
    parser.add_argument("--api", default="127.0.0.1:8081")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        oms = kind(arguments.fix, arguments.dictionary, Path(folder))
        try:
            has_passed = follow(oms, arguments.api)
        finally:
            oms.close()
    sys.exit(not has_passed)


if __name__ == "__main__":
    main()
