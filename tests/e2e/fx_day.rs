//! One whole day on the FX market, with every figure worked by hand.

use serde_json::json;
use support::Venue;

#[test]
fn from_pre_opening_to_the_next_morning() {
    let venue = Venue::fx("", "08:59");
    let (mut buyer, mut seller) = (venue.log_on("OMS1"), venue.log_on("OMS2"));
    buyer
        .order("early", "buy 300 USD @ 600000")
        .expect("35=8|150=8|39=8|103=2|58=MARKET_CLOSED: USD is outside its trading hours");

    venue.go("09:00");
    assert_eq!(venue.get("/instruments/USD")["phase"], "pre-opening");
    buyer
        .order("b1", "buy 150000 USD @ 612000")
        .expect("35=8|150=0|39=0|11=b1|37=1|151=150000|14=0|6=0|60=20261220-05:30:00.000");
    seller.order("s1", "sell 100000 USD @ 610000").expect("150=0|37=2");
    seller.order("s2", "sell 100000 USD @ 610000").expect("150=0|37=3");
    assert_eq!(seller.book("USD"), "268=0");
    // 150,000 × 612,000 × 1.002
    assert_eq!(
        venue.get("/brokers/B1")["wallet"]["IRR"],
        json!({ "available": "908016400000", "blocked": "91983600000" })
    );

    // Sellers are left over at both prices, so the auction takes the lower. It happens at ten sharp.
    venue.go("10:20");
    buyer.expect("150=F|39=1|32=100000|31=610000|151=50000|14=100000|137=122000000|851=|75=20261220|60=20261220-06:30:00.000");
    buyer.expect("150=F|39=2|32=50000|31=610000|151=0|14=150000|6=610000|137=61000000");
    seller.expect("150=F|39=2|11=s1|32=100000|527=1");
    seller.expect("150=F|39=1|11=s2|32=50000|527=2");
    assert_eq!(buyer.book("USD"), "268=1|269=1|270=610000|271=50000|346=1|290=1");
    let usd = venue.get("/instruments/USD");
    assert_eq!(
        [&usd["phase"], &usd["closing_price"], &usd["retail_ceiling"]],
        ["continuous", "600750", "606757.5"]
    );

    buyer.order("b2", "buy 60000 USD @ 611000|59=3").expect("150=0|11=b2");
    buyer.expect("150=F|39=1|32=50000|31=610000|851=2");
    buyer.expect("150=4|39=4|151=0|14=50000");
    seller.expect("150=F|39=2|11=s2|851=1");
    seller.order("s3", "sell 300 USD @ 630000").expect("150=0");

    venue.go("15:30");
    seller.expect("150=C|39=C|11=s3|151=0|60=20261220-12:00:00.000");
    let usd = venue.get("/instruments/USD");
    assert_eq!([&usd["phase"], &usd["closing_price"]], ["closed", "601000"]);
    assert_eq!(venue.get("/brokers/B1")["wallet"]["USD"], json!({ "available": "1000000", "blocked": "0" }));

    // 200,000 × 610,000 is 122,000,000,000, and each side pays 244,000,000.
    venue.go("18:00");
    let wallet = |broker| {
        ["IRR", "USD"]
            .map(|asset| venue.get(&format!("/brokers/{broker}"))["wallet"][asset]["available"].clone())
    };
    assert_eq!([wallet("B1"), wallet("B2")], [["877756000000", "1200000"], ["1121756000000", "800000"]]);
    assert_eq!(venue.get("/ledger")["IRR"]["fees"], "488000000");

    venue.post("/brokers/B1/sana-sales", json!({ "asset": "USD", "quantity": "50000" }));
    venue.go("2026-12-21 09:00");
    buyer.expect("35=5|58=The day has ended*");
    buyer.expect_disconnect();
    let usd = venue.get("/instruments/USD");
    assert_eq!(
        [&usd["reference_price"], &usd["lower_limit"], &usd["upper_limit"]],
        ["601000", "570950", "631050"]
    );
    assert_eq!(venue.get("/brokers/B1")["positions"]["USD"]["carried"], "150000");
    venue.log_on("OMS1").order("b1", "buy 300 USD @ 631050").expect("34=2|150=0|37=6");
}
