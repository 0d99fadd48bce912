//! The keys of a rulebook. `docs/reference/rulebooks.md` leads to what each means.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::contract::ContractKind;
use super::mechanisms::{BySize, GroupName, MechanismKind, NoticePeriod};
use super::setup::AccountClass;
use crate::time::{Day, Moment, TimeOfDay, WeeklyHours};
use crate::types::{Condition, Number, OrNone, OrderType, TickBasis, TickRow, TimeInForce, words};

words! {
    /// Which order goes when two of one account would trade with each other.
    pub enum SelfTrade {
        CancelNewest = "cancel-newest",
        CancelOldest = "cancel-oldest",
        CancelBoth = "cancel-both",
    }
}

macro_rules! parameters {
    ($($key:ident: $type:ty,)*) => {
        /// One layer of rules: a rulebook file, or an instrument's overrides.
        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
        #[serde(deny_unknown_fields)]
        pub struct Parameters {
            $(
                #[doc = concat!("The rulebook key `", stringify!($key), "`, if this layer sets it.")]
                #[serde(skip_serializing_if = "Option::is_none")]
                pub $key: Option<$type>,
            )*
        }

        impl Parameters {
            /// The name of every key.
            pub const KEYS: &[&str] = &[$(stringify!($key),)*];

            fn overwrite(&mut self, layer: &Self) {
                $(if layer.$key.is_some() {
                    self.$key.clone_from(&layer.$key);
                })*
            }
        }
    };
}

parameters! {
    market: String,
    tick: Number,
    tick_table: Vec<TickRow>,
    tick_table_basis: TickBasis,
    lot: Number,
    min_order_qty: OrNone<Number>,
    max_order_qty: OrNone<Number>,
    max_buy_qty: OrNone<Number>,
    base_shares: OrNone<Number>,

    order_types: Vec<OrderType>,
    time_in_force: Vec<TimeInForce>,
    order_conditions: Vec<Condition>,
    self_trade_prevention: OrNone<SelfTrade>,

    band_percent: OrNone<Number>,
    band_up_percent: Number,
    band_down_percent: Number,
    dynamic_band_percent: OrNone<Number>,
    dynamic_auction_minutes: u16,
    base_volume: OrNone<Number>,
    interim_minutes: OrNone<u16>,
    retail_markup_percent: OrNone<Number>,

    hours: Vec<WeeklyHours>,
    observe_holidays: bool,
    notice_working_days: u8,
    blind_pre_opening: bool,
    auction_market_pressure: bool,
    reopening_minutes: OrNone<u16>,
    closing_auction_minutes: OrNone<u16>,
    closing_price_trading_delay_minutes: u16,
    closing_price_trading_minutes: OrNone<u16>,

    prefunded: bool,
    currency: String,
    settlement_time: TimeOfDay,
    fees: BTreeMap<String, Number>,
    fee_decimals: u8,
    data_cell_fee: Number,

    position_limit: OrNone<Number>,
    position_limit_asset: String,
    holding_working_days: OrNone<u8>,

    contract: ContractKind,
    underlying: String,
    contract_size: u32,
    delivery_standard: Vec<String>,
    symbol_prefix: OrNone<String>,
    month_codes: Vec<String>,
    strike_step: Number,
    max_strikes: u16,
    first_day: Day,
    last_day: Day,
    last_day_close: TimeOfDay,
    first_day_call_minutes: OrNone<u16>,
    settlement_window_percent: Number,
    spot_price: Number,

    margin_price: Number,
    margin_percent: Number,
    margin_strike_percent: Number,
    margin_step: Number,
    margin_delay_working_days: u8,
    maintenance_percent: Number,
    margin_call_minutes: u16,
    position_limits: BTreeMap<AccountClass, u64>,
    raised_limit_percent: BTreeMap<AccountClass, Number>,

    notice_minutes: u16,
    writer_minutes: u16,
    delivery_day: Day,
    delivery_working_days: u8,
    delivery_time: TimeOfDay,
    delivery_fees: BTreeMap<String, Number>,
    default_fees: Vec<String>,
    default_penalty_percent: Number,

    large_company_shares: Number,
    major_percent: BySize,
    block_percent: BySize,
    block_order_multiple: OrNone<u32>,
    block_value: OrNone<Number>,
    major_opens_minutes_before_close: OrNone<u16>,
    major_opens_minutes_after_open: OrNone<u16>,
    major_notice: Vec<NoticePeriod>,

    mechanism: MechanismKind,
    parent: String,
    auction_minutes: u16,
    parent_band: bool,

    seller: String,
    seller_account: String,
    quantity: Number,
    base_price: Number,
    opens: Moment,

    standing_minutes: u16,
    automatic_sale_minutes: OrNone<u16>,
    deposit: Number,
    cash_percent: Number,
    privatisation: bool,
    settlement_working_days: u8,
    document_working_days: u8,
    extended_working_days: u8,

    group: GroupName,
    commodity: String,
    commodity_fa: String,
    hall: String,
    unit: String,
    min_offer: Number,
    min_for_price_discovery: Number,
    min_per_customer: Number,
    min_per_broker: Number,
    tolerance_percent: Number,
    price_cap: Number,
    max_purchase: Number,
    prepayment_percent: Number,
    green_seconds: u16,
    yellow_seconds: u16,
    yellow_rounds: u8,
    red_seconds: u16,
    supervised: bool,
}

impl Parameters {
    /// These parameters, with those that `layer` sets replaced. A table is replaced key by key.
    #[must_use]
    pub fn overlaid(mut self, layer: &Self) -> Self {
        if layer.band_percent.is_some() {
            self.band_up_percent = None;
            self.band_down_percent = None;
        }
        let fees = self.fees.take();
        let delivery_fees = self.delivery_fees.take();
        let limits = self.position_limits.take();
        let raised = self.raised_limit_percent.take();
        self.overwrite(layer);
        inherit(&mut self.fees, fees);
        inherit(&mut self.delivery_fees, delivery_fees);
        inherit(&mut self.position_limits, limits);
        inherit(&mut self.raised_limit_percent, raised);
        self
    }
}

fn inherit<K: Ord, V>(own: &mut Option<BTreeMap<K, V>>, inherited: Option<BTreeMap<K, V>>) {
    if let Some(mut table) = inherited {
        table.append(&mut own.take().unwrap_or_default());
        *own = Some(table);
    }
}
