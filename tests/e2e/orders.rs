//! Orders, cancels, replaces and status requests.

use support::{Client, Venue};

fn replace(cl_ord_id: &str, original: &str, order: &str) -> String {
    format!("35=G|11={cl_ord_id}|41={original}|{}", Client::order_fields(order))
}

#[test]
fn a_bad_order_gets_a_code_and_the_numbers() {
    let venue = Venue::fx("", "11:00");
    let mut client = venue.log_on("OMS1");
    let long = "9".repeat(65);
    for (index, (order, reply)) in [
        (
            "buy 300 USD @ 630010",
            "103=99|38=300|44=630010|58=PRICE_BAND: 630010 is above today's upper limit 630000",
        ),
        ("buy 300 USD @ 600005", "103=99|58=PRICE_TICK: 600005 is not a multiple of the tick 10"),
        ("buy 200 USD @ 600000", "103=13|58=QUANTITY_MIN: 200 is below the minimum order 300"),
        ("sell 300 EUR @ 700000", "103=3|58=INSUFFICIENT_FUNDS: 300 EUR must be blocked, and 0 is available"),
        ("buy 300 دلار @ 600000", "103=1|55=دلار|58=UNKNOWN_SYMBOL: دلار is not listed"),
        ("buy 300 USD @ 600000|59=1", "103=11|59=1|58=TIME_IN_FORCE: *"),
        ("buy 300 USD @ 600000|63=6", "103=11|58=UNSUPPORTED: SettlType (63) 6 is not supported"),
        ("buy 300 USD @ 600000|111=100", "103=11|58=UNSUPPORTED: USD takes no iceberg orders"),
        ("buy 300 USD @ 600000|18=1 G", "103=11|58=UNSUPPORTED: ExecInst (18) 1 G is not supported"),
        (&format!("buy 300 USD @ {long}"), "58=INVALID_VALUE: Price (44) has more than 28 digits"),
        (
            &format!("buy 300 USD @ 600000|1={long}"),
            "58=INVALID_VALUE: Account (1) has 65 bytes, and may have 64",
        ),
    ]
    .into_iter()
    .enumerate()
    {
        client
            .order(&index.to_string(), order)
            .expect(&format!("35=8|150=8|39=8|37=NONE|11={index}|151=0|14=0|6=0|{reply}"));
    }
    client
        .send("35=D|11=market|55=USD|54=1|38=300|40=1")
        .expect("150=8|103=11|58=UNSUPPORTED: USD takes no market orders");
    client
        .send("35=D|11=short|55=USD|54=5|38=300|40=2|44=600000")
        .expect("150=8|54=5|58=UNSUPPORTED: Side (54) is 5*");
    client
        .send("35=D|11=priceless|55=USD|54=1|38=300|40=2")
        .expect("150=8|58=MISSING_FIELD: Price (44) is required");
    client
        .send("35=D|11=nameless|54=1|38=300|40=2|44=1")
        .expect("150=8|55=[N/A]|58=MISSING_FIELD: Symbol (55) is required");
    client.send("35=R|131=quote|146=1|55=USD").expect("35=j|372=R|380=3|58=UNSUPPORTED: *");
    assert_eq!(venue.get("/brokers/B1")["wallet"]["IRR"]["blocked"], "0");
}

#[test]
fn every_fix_number_is_read_exactly() {
    let venue = Venue::fx("", "11:00");
    let zeros = "0".repeat(40);
    venue.log_on("OMS1").order("a", &format!("buy 0010. X @ {zeros}.30{zeros}")).expect("150=0|38=10|44=0.3");
}

#[test]
fn a_cl_ord_id_is_used_once_and_a_possible_resend_is_ignored() {
    let venue = Venue::fx("", "11:00");
    let mut client = venue.log_on("OMS1");
    let again = |id| format!("35=D|97=Y|11={id}|{}", Client::order_fields("buy 1 X @ 1"));
    client.order("a", "buy 1 X @ 1").expect("150=0");
    client
        .order("a", "buy 1 X @ 1")
        .expect("150=8|103=6|58=DUPLICATE_ID: ClOrdID (11) a was already used today");
    client.send("35=F|11=a|41=a|55=X|54=1").expect("35=9|102=6|37=1|39=0");
    client.send(&again("a")).expect_nothing();
    client.send(&again("b")).expect("150=0|11=b");
    venue.log_on("OMS2").order("a", "buy 1 X @ 1").expect("150=0");
}

#[test]
fn a_replace_chain_carries_fills_and_ends_at_cum_qty() {
    let venue = Venue::fx("", "11:00");
    let (mut buyer, mut seller) = (venue.log_on("OMS1"), venue.log_on("OMS2"));
    buyer.order("a", "buy 10 X @ 10|1=desk-7").expect("150=0|1=desk-7");
    seller.order("s1", "sell 1 X @ 10").order("s2", "sell 2 X @ 11").drain();
    buyer.expect("150=F|39=1|14=1|151=9");

    buyer
        .send(&replace("b", "a", "buy 8 X @ 11"))
        .expect("150=5|39=1|11=b|41=a|37=1|38=8|44=11|14=1|151=7|6=10|1=desk-7");
    buyer.expect("150=F|11=b|32=2|31=11|14=3|151=5|6=10.66666667");
    buyer.send(&replace("c", "a", "buy 7 X @ 11")).expect(
        "35=9|434=2|102=99|39=1|58=ORDER_MISMATCH: order 1 has been replaced, and its ClOrdID (11) is now b",
    );
    buyer
        .send(&replace("d", "b", "sell 7 X @ 11"))
        .expect("35=9|58=ORDER_MISMATCH: order 1 is on the other side");
    buyer.send(&replace("e", "b", "buy 7 X @ 11.001")).expect("35=9|11=e|41=b|58=PRICE_TICK: *");
    buyer.send("35=H|11=a|55=X|54=1|790=why").expect("150=I|39=1|17=0|11=b|790=why|14=3|151=5");

    buyer.send(&replace("f", "b", "buy 2 X @ 11")).expect("150=5|39=2|38=2|14=3|151=0");
    buyer
        .send("35=F|11=g|41=f|55=X|54=1")
        .expect("35=9|434=1|102=0|39=2|37=1|58=TOO_LATE: order 1 is already filled");
    buyer.send("35=F|11=h|41=never|55=X|54=1").expect("35=9|102=1|39=8|37=NONE|55=|54=");
    buyer.send("35=H|11=never|55=X|54=1").expect("35=8|150=I|39=8|103=5");
}

#[test]
fn fill_or_kill_is_acknowledged_then_decided_whole() {
    let venue = Venue::fx("", "11:00");
    let mut client = venue.log_on("OMS1");
    client.order("rests", "sell 5 X @ 10").expect("150=0");
    client.order("killed", "buy 6 X @ 10|59=4").expect("150=0");
    client.expect("150=4|39=4|14=0|151=0");
    client.send("35=F|11=gone|41=rests|55=X|54=2").expect("150=4|39=4|11=gone|41=rests|151=0");
}

#[test]
fn reports_go_back_the_way_that_the_order_came() {
    let venue = Venue::fx("", "11:00");
    let mut hub = venue.log_on("OMS1");
    hub.send(&format!("35=D|50=trader|115=CLIENT|11=a|{}", Client::order_fields("buy 1 X @ 1")))
        .expect("150=0|57=trader|128=CLIENT");
    venue.log_on("OMS2").order("b", "sell 1 X @ 1").expect("150=0|57=|128=");
    hub.expect("150=F|57=trader|128=CLIENT");
}
