//! No more of a company's 10 billion shares are on offer, or sold and not yet final, than it has.

use engine::Listing;
use serde_json::json;

use crate::block::share;
use crate::harness::*;
use crate::major::{notice, open};

fn stake(symbol: &str, quantity: u64) -> Listing {
    let notice = notice(&format!("quantity = {quantity}\nopens = '2026-12-22 09:30'"));
    Listing { symbol: symbol.to_owned(), asset: symbol.to_owned(), ..notice }
}

fn publish(market: &mut Market, notices: &[Listing]) -> String {
    market.operate(json!({ "publish": { "notices": notices } })).remove(0)
}

/// A has sold 60% to B.
fn sold() -> Market {
    let mut market = open("quantity = 6_000_000_000");
    market.given(&["B buy 6000000000 FOLD4 @ 6000"]);
    market.go("09:33");
    market.given(&["A sell 6000000000 FOLD4 @ 6000"]);
    market
}

#[test]
fn open_notices_together_offer_at_most_the_base_shares() {
    let mut market = open("quantity = 6_000_000_000");
    assert_eq!(
        publish(&mut market, &[stake("Y4", 4_000_000_001)]),
        "INVALID_VALUE: Y4: quantity: 6000000000 of FOLD's 10000000000 base shares are on offer or sold already, \
         so there are not 4000000001 more"
    );
    let both = [stake("Y4", 3_000_000_000), stake("Z4", 2_000_000_000)];
    assert_starts(publish(&mut market, &both), "INVALID_VALUE: Z4: quantity");
    assert_starts(publish(&mut market, &[stake("Y4", 4_000_000_000)]), "Y4 offers");
    let more = json!({ "amend_notice": { "symbol": "Y4", "quantity": 4_000_000_001_u64 } });
    assert_starts(market.manage(more.clone()), "INVALID_VALUE: Y4: quantity");
    market.operate(json!({ "withdraw_notice": { "symbol": "FOLD4", "reason": "court order" } }));
    assert_eq!(market.manage(more), "");
}

#[test]
fn the_venue_file_is_held_to_the_same() {
    let mut market =
        Market::new(vec![share("equity-tse", 10_000_000_000), stake("X4", 6_000_000_000)], "09:00");
    let answer = market.reconfigure(|setup| setup.instruments.push(stake("Y4", 6_000_000_000)));
    assert_starts(&answer[0], "INVALID_VALUE: Y4: quantity");
}

#[test]
fn what_is_sold_counts_until_its_trade_is_busted() {
    let mut market = sold();
    market.go("23:59");
    assert_starts(publish(&mut market, &[stake("Y4", 6_000_000_000)]), "INVALID_VALUE: Y4: quantity");
    market.bust(1);
    assert_starts(publish(&mut market, &[stake("Y4", 6_000_000_000)]), "Y4 offers");
}

#[test]
fn once_the_trade_is_final_the_buyer_can_offer_the_stake_and_the_seller_cannot_that_day() {
    let mut market = sold();
    let mut resale = stake("Y4", 6_000_000_000);
    resale.parameters.seller = Some("B".to_owned());
    market.go("2026-12-21 10:00");
    assert_starts(publish(&mut market, &[resale.clone()]), "INVALID_VALUE: Y4: quantity");
    market.pay();
    market.reload();
    assert_starts(publish(&mut market, &[stake("Y4", 6_000_000_000)]), "INVALID_VALUE: Y4: quantity");
    let mut renamed = stake("Y4", 6_000_000_000);
    renamed.parameters.seller_account = Some("another name".to_owned());
    assert_starts(publish(&mut market, &[renamed]), "INVALID_VALUE: Y4: quantity");
    assert_starts(publish(&mut market, &[resale]), "Y4 offers");
}
