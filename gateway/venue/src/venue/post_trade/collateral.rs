//! A broker's wallet, or the cash of one of its accounts.

use engine::view::Standing;
use engine::{BrokerId, CASH, Exchange, Rejection};
use rust_decimal::Decimal;

use crate::venue::sessions::QueryThrottle;

/// One asset of a wallet.
pub struct Collateral {
    pub asset: String,
    pub available: Decimal,
    pub blocked: Decimal,
    /// Negative if its owner owes it.
    pub outstanding: Decimal,
}

impl Collateral {
    pub fn of_account(standing: &Standing) -> Self {
        let outstanding = if standing.margin_call.is_some() {
            standing.cash.0 - standing.required_margin.0
        } else {
            Decimal::ZERO
        };
        Self {
            asset: CASH.to_owned(),
            available: standing.available.0,
            blocked: standing.blocked.0,
            outstanding,
        }
    }
}

/// The broker's wallet if `account` is empty, and otherwise that account's cash. `asset` narrows it to one.
pub fn find_collateral(
    broker: BrokerId,
    account: &[u8],
    asset: Option<&[u8]>,
    throttle: &mut QueryThrottle,
    exchange: &Exchange,
) -> Result<Vec<Collateral>, Rejection> {
    let mut found = Vec::new();
    if account.is_empty() {
        let view = exchange.broker_view_alone(broker);
        for (asset, balance) in view.wallet {
            let outstanding = view.receivable[&asset].0;
            found.push(Collateral {
                asset,
                available: balance.available.0,
                blocked: balance.blocked.0,
                outstanding,
            });
        }
    } else {
        found.push(Collateral::of_account(&exchange.standing(exchange.account_of(broker, account)?)));
    }
    if let Some(asset) = asset {
        found.retain(|each| each.asset.as_bytes() == asset);
    }
    throttle.spend_on_reports(found.len())?;
    Ok(found)
}
