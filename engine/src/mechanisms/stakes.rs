//! No more of a company is on offer, or sold and not yet final, than it has shares.

use rust_decimal::Decimal;

use super::Mechanisms;
use super::deals::Deals;
use super::party::Party;
use crate::instruments::Instrument;
use crate::matching::Market;
use crate::reject;
use crate::rulebook::{MechanismRules, Rules, Terms, in_persian_letters};
use crate::types::{BrokerId, Number, Rejection};

/// What a major trade's notice offers.
struct Stake {
    share: String,
    quantity: Decimal,
    base_shares: Decimal,
    seller: Option<(BrokerId, Party)>,
}

impl Stake {
    fn of(market: Market<'_>, rules: &Rules) -> Option<Self> {
        let Some(MechanismRules::Competition(notice)) = &rules.mechanism else { return None };
        let broker = market.clearing.broker_id(&notice.sale.seller).ok();
        Some(Self {
            share: in_persian_letters(&notice.parent),
            quantity: rules.grid.quantity(notice.sale.quantity),
            base_shares: rules.base_shares?,
            seller: broker
                .map(|broker| (broker, Party::of(market, broker, notice.sale.seller_account.as_deref()))),
        })
    }

    /// `offered` is what other notices offer of the same share.
    fn check(&self, market: Market<'_>, deals: &Deals, offered: Decimal) -> Result<(), Rejection> {
        let Self { share, quantity, base_shares, seller } = self;
        let taken = offered + deals.shares_sold(market, share, seller.as_ref());
        if taken + quantity > *base_shares {
            let [quantity, taken, base_shares] = [*quantity, taken, *base_shares].map(Number);
            reject!(
                InvalidValue,
                "quantity: {taken} of {share}'s {base_shares} base shares are on offer or sold already, \
                 so there are not {quantity} more"
            );
        }
        Ok(())
    }
}

/// Rejects a sale of shares that earlier sales have left no room for.
pub(super) fn check_stake_is_unsold(
    market: Market<'_>,
    deals: &Deals,
    rules: &Rules,
) -> Result<(), Rejection> {
    Stake::of(market, rules).map_or(Ok(()), |stake| stake.check(market, deals, Decimal::ZERO))
}

impl Mechanisms {
    /// Rejects the first of the `new` notices that offers shares which do not exist. `stays` says
    /// whether an open notice goes on beside them.
    pub(super) fn check_shares_exist<'a>(
        &self,
        market: Market<'_>,
        new: impl Iterator<Item = (&'a str, &'a Terms)>,
        stays: impl Fn(&Instrument) -> bool,
    ) -> Result<(), Rejection> {
        let open = market.instruments.listed().filter(|&id| !self.is_over(id));
        let open = open.map(|id| &market.instruments[id]).filter(|&known| stays(known));
        let mut stakes: Vec<Stake> = open.filter_map(|known| Stake::of(market, known.rules())).collect();
        for (symbol, terms) in new {
            let Some(stake) = Stake::of(market, &terms.rules) else { continue };
            let offered =
                stakes.iter().filter(|other| other.share == stake.share).map(|other| other.quantity);
            stake.check(market, &self.deals, offered.sum()).map_err(|rejection| rejection.about(symbol))?;
            stakes.push(stake);
        }
        Ok(())
    }
}
