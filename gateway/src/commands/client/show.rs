//! What the venue sends, for a terminal.

use fix_spec::codes::md_entry_type;
use fix_spec::{Message, MsgType, tag};
use server::summary;
use server::text::printable;

/// The MDReqID of a request for the whole ladder.
pub const LADDER: &str = "(ladder)";

pub fn message(message: &Message) -> String {
    let text = |tag| message.get(tag).map(printable).unwrap_or_default();
    match message.msg_type() {
        Some(MsgType::MarketDataSnapshotFullRefresh) => book(message),
        Some(MsgType::CollateralReport) => {
            format!(
                "{:8} available {}, in all {}",
                text(tag::CURRENCY),
                text(tag::MARGIN_EXCESS),
                text(tag::TOTAL_NET_VALUE)
            )
        }
        Some(MsgType::ExecutionReport) if message.unsigned(tag::TOT_NUM_REPORTS) == Some(0) => {
            "No live orders".to_owned()
        }
        Some(MsgType::ExecutionReport | MsgType::SecurityStatus) => {
            // Of our own ClOrdIDs, the order's number is all that matters.
            let (line, id) = (summary::line(message), text(tag::CL_ORD_ID));
            match id.split_once('-') {
                Some((number, _)) if id.starts_with('#') => line.replacen(&id, number, 1),
                _ => line,
            }
        }
        _ => format!("{}: {}", summary::name(message), summary::line(message)),
    }
}

fn book(message: &Message) -> String {
    let side = |kind: u8| -> Vec<[String; 2]> {
        let entries =
            message.group(tag::NO_MD_ENTRIES).filter(|entry| entry.get(tag::MD_ENTRY_TYPE) == Some(&[kind]));
        entries
            .map(|entry| {
                [tag::MD_ENTRY_SIZE, tag::MD_ENTRY_PX]
                    .map(|tag| printable(entry.get(tag).unwrap_or_default()))
            })
            .collect()
    };
    let [bids, offers, last] = [md_entry_type::BID, md_entry_type::OFFER, md_entry_type::TRADE].map(side);
    let symbol = printable(message.get(tag::SYMBOL).unwrap_or_default());
    let best = |levels: &[[String; 2]]| {
        levels.first().map_or("-".to_owned(), |[size, price]| format!("{size} @ {price}"))
    };
    if message.get(tag::MD_REQ_ID) != Some(LADDER.as_bytes()) {
        return format!("{symbol}  bid {}  offer {}  last {}", best(&bids), best(&offers), best(&last));
    }
    let offers = offers.iter().rev().map(|[size, price]| format!("{:>14} {price:^14} {size}\n", ""));
    let bids = bids.iter().map(|[size, price]| format!("{size:>14} {price:^14}\n"));
    format!(
        "{:>14} {symbol:^14} offers\n{}last {}",
        "bids",
        offers.chain(bids).collect::<String>(),
        best(&last)
    )
}
