//! Money and figures that enter from outside the market.

use rust_decimal::Decimal;

use super::ClearingHouse;
use super::ledger::SubAccount::Available;
use super::members::Members;
use crate::limits::{MAX_PERCENT_DECIMALS, MAX_SUPPLY};
use crate::reject;
use crate::rulebook::OrderLimits;
use crate::types::{AssetId, Code, Number, Rejection, WalletId};

pub(crate) fn amount(name: &str, number: Number) -> Result<Decimal, Rejection> {
    number.as_amount().map_err(|cause| Code::InvalidValue.because(format_args!("{name}: {cause}")))
}

impl Members {
    /// Deposits `change` into a wallet, or withdraws it if negative.
    pub(super) fn fund(
        &mut self,
        owner: &str,
        wallet: WalletId,
        asset: AssetId,
        change: Decimal,
    ) -> Result<(), Rejection> {
        let available = self.ledger.balance((wallet, Available), asset);
        self.check_can_fund(owner, available, self.assets.name(asset.index()), change)?;
        self.ledger.transfer((WalletId::OUTSIDE, Available), (wallet, Available), asset, change);
        Ok(())
    }

    pub(super) fn check_can_fund(
        &self,
        owner: &str,
        available: Decimal,
        asset: &str,
        change: Decimal,
    ) -> Result<(), Rejection> {
        if change < Decimal::ZERO && available + change < Decimal::ZERO {
            let available = available.normalize();
            reject!(
                InsufficientFunds,
                "{owner} has {available} {asset} available, so {} cannot be withdrawn",
                -change
            );
        }
        self.check_supply(asset, change)
    }

    pub(super) fn check_supply(&self, asset: &str, more: Decimal) -> Result<(), Rejection> {
        let outside = self
            .asset_id(asset)
            .map_or(Decimal::ZERO, |id| self.ledger.balance((WalletId::OUTSIDE, Available), id));
        if more - outside > MAX_SUPPLY.into() {
            reject!(Capacity, "all wallets together may hold at most {MAX_SUPPLY} {asset}");
        }
        Ok(())
    }

    pub(super) fn asset_id(&self, name: &str) -> Result<AssetId, Rejection> {
        let id = self.assets.find(name).map(AssetId::at);
        id.ok_or_else(|| {
            Code::InvalidValue.because(format_args!("no wallet or instrument has the asset {name:?}"))
        })
    }
}

impl ClearingHouse {
    pub fn deposit(&mut self, broker: &str, asset: &str, number: Number) -> Result<(), Rejection> {
        self.fund_broker(broker, asset, amount("amount", number)?)
    }

    pub fn pay_out(&mut self, broker: &str, asset: &str, number: Number) -> Result<(), Rejection> {
        self.fund_broker(broker, asset, -amount("amount", number)?)
    }

    fn fund_broker(&mut self, broker: &str, asset: &str, change: Decimal) -> Result<(), Rejection> {
        let wallet = self.members.brokers[self.broker_id(broker)?.index()].wallet;
        self.members.fund(broker, wallet, self.members.asset_id(asset)?, change)?;
        self.members.shortfalls.review_uncovered();
        Ok(())
    }

    pub fn set_sana_sales(&mut self, broker: &str, asset: &str, quantity: Number) -> Result<(), Rejection> {
        let broker = self.broker_id(broker)?;
        let id = self.members.asset_id(asset)?;
        if self.positions.rate(id).is_none() {
            reject!(InvalidValue, "{asset} is under no position rule");
        }
        self.positions.set_sana_sales(broker, id, amount("quantity", quantity)?);
        Ok(())
    }

    pub fn set_fee_discount(&mut self, broker: &str, percent: Number) -> Result<(), Rejection> {
        let broker = self.broker_id(broker)?;
        let percent = percent.within(0, 100, MAX_PERCENT_DECIMALS);
        let percent =
            percent.map_err(|cause| Code::InvalidValue.because(format_args!("percent: {cause}")))?;
        self.members.brokers[broker.index()].fee_share =
            (Decimal::ONE - percent / Decimal::ONE_HUNDRED).normalize();
        Ok(())
    }

    pub fn set_limits(&mut self, broker: &str, limits: &OrderLimits) -> Result<(), Rejection> {
        let broker = self.broker_id(broker)?;
        limits.check().map_err(|error| Code::InvalidValue.because(error))?;
        self.members.brokers[broker.index()].limits = *limits;
        Ok(())
    }
}
