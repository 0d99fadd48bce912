//! The operator's actions. One that names several symbols applies to all of them or to none.

use std::collections::BTreeSet;

use jiff::civil::Date;

use super::Exchange;
use super::derivatives::Cover;
use crate::instrument::Instrument;
use crate::limits::{ANNOUNCEMENTS_KEPT, MAX_SCHEDULED_CHANGES};
use crate::rulebook::{Amendment, Layers, Terms};
use crate::time::{Day, DayHours};
use crate::{
    Announcement, CancelCause, Code, Event, InstrumentId, Notice, Operation, OrderLimits, Refusal, refuse,
};

pub(super) fn check_text(what: &str, text: &str) -> Result<(), Refusal> {
    crate::check_text(what, text).map_err(|cause| Code::InvalidValue.because(cause))
}

impl Exchange {
    pub(super) fn operate(&mut self, operation: &Operation, events: &mut Vec<Event>) -> Result<(), Refusal> {
        match operation {
            Operation::Halt { symbols, reason, cancel_orders } => {
                check_text("a reason", reason)?;
                self.halt(&self.named(symbols)?, reason, *cancel_orders, events);
                Ok(())
            }
            Operation::Resume { symbols, auction_minutes, band_percent } => {
                self.resume(&self.named(symbols)?, *auction_minutes, *band_percent, events)
            }
            Operation::Announce { symbols, text } => {
                check_text("an announcement", text)?;
                for id in self.named(symbols)? {
                    self.announce(id, Notice::Message { text: text.clone() }, events);
                }
                Ok(())
            }
            Operation::Amend { symbols, effective, rules } => {
                let effective = effective.unwrap_or(Day(self.today));
                let notice = Notice::Amendment { effective, rules: Box::new(rules.clone()) };
                let (fees, heirs) = (
                    Amendment { fees: rules.fees.clone(), ..Amendment::default() },
                    self.fee_heirs(symbols, rules)?,
                );
                self.change_terms(
                    &[symbols.as_slice(), &heirs].concat(),
                    &notice,
                    events,
                    |exchange, instrument| {
                        exchange.amended(
                            instrument,
                            effective.0,
                            if symbols.contains(&instrument.symbol) { rules } else { &fees },
                        )
                    },
                )
            }
            &Operation::SetDay { ref symbols, date, hours, technical_fault } => self.change_terms(
                symbols,
                &Notice::SpecialDay { date, hours, technical_fault },
                events,
                |exchange, instrument| exchange.with_special_day(instrument, date.0, hours, technical_fault),
            ),
            &Operation::DeleteOrder { order, reason } => {
                self.withdraw(self.live_order(order, |_| true)?, CancelCause::Deleted(reason), events);
                Ok(())
            }
            &Operation::BustTrade { trade, reason } => self.bust(trade, reason, events),
            Operation::Deposit { broker, asset, amount } => self.deposit(broker, asset, *amount),
            Operation::Withdraw { broker, asset, amount } => self.pay_out(broker, asset, *amount),
            Operation::SetSanaSales { broker, asset, quantity } => {
                self.set_sana_sales(broker, asset, *quantity)
            }
            Operation::SetFeeDiscount { broker, percent } => self.set_fee_discount(broker, *percent),
            &Operation::SetLimits { ref broker, max_order_qty, max_order_value } => {
                self.set_limits(broker, &OrderLimits { max_order_qty, max_order_value })
            }
            Operation::Suspend { broker } => self.set_suspended(broker, true, events),
            Operation::Reinstate { broker } => self.set_suspended(broker, false, events),

            Operation::OpenAccount(account) => self.open_account(account, events),
            Operation::SetAccount { account, class, raised_limits } => {
                self.set_account(account, *class, *raised_limits)
            }
            Operation::CreditAccount { account, amount } => self.credit(account, *amount, events),
            Operation::DebitAccount { account, asset, amount } => {
                self.debit(account, asset.as_deref(), *amount, events)
            }
            Operation::Liquidate { account, symbol, price } => {
                self.liquidate(account, symbol.as_deref(), *price, events)
            }
            Operation::ListContract(new) => self.list_contract(new, events),
            Operation::Delist { symbol } => self.delist(symbol, events),
            Operation::SetSpotPrice { underlying, price } => self.set_spot_price(underlying, *price),
            Operation::SetSettlementPrice { symbol, price } => self.set_settlement_price(symbol, *price),
            Operation::TakeReceipt { account, symbol, quantity } => {
                self.take_cover(Cover::Receipt, account, symbol, *quantity, events)
            }
            Operation::TakePayment { account, symbol, quantity } => {
                self.take_cover(Cover::Payment, account, symbol, *quantity, events)
            }

            Operation::Publish { notices, filed } => self.publish(notices, *filed, events),
            Operation::WithdrawNotice { symbol, reason } => self.withdraw_notice(symbol, reason, events),
            Operation::SetTick { symbol, tick } => self.set_tick(symbol, *tick, events),
            Operation::Confirm(decision) => self.decide(decision, true, events),
            Operation::Refuse(decision) => self.decide(decision, false, events),
            Operation::RecordPayment { trade } => self.record_payment(*trade, events),
            Operation::RecordDocument { trade, reference } => {
                self.file_document(*trade, None, reference, events)
            }
            Operation::ExtendDeal { trade, consent } => self.extend_deal(*trade, consent, events),
            Operation::RecordShipment { trade, customer, quantity, partial } => {
                self.record_shipment(*trade, customer.as_deref(), *quantity, !partial, events)
            }
            Operation::VoidDeal { trade, forfeit, reason } => {
                self.void_deal(*trade, *forfeit, reason, events)
            }
        }
    }

    pub(super) fn announce(&mut self, instrument: InstrumentId, notice: Notice, events: &mut Vec<Event>) {
        let announcement = Announcement {
            time: self.now,
            symbol: self.instruments[instrument.index()].symbol.clone(),
            notice,
        };
        if self.announcements.len() == ANNOUNCEMENTS_KEPT {
            self.announcements.pop_front();
        }
        self.announcements.push_back(announcement.clone());
        events.push(Event::Announced(instrument, announcement));
    }

    fn named(&self, symbols: &[String]) -> Result<BTreeSet<InstrumentId>, Refusal> {
        if symbols.is_empty() {
            refuse!(MissingField, "name at least one symbol");
        }
        symbols.iter().map(|symbol| self.instrument_id(symbol)).collect()
    }

    /// The block and major symbols that charge their parent's fees, if `rules` change those.
    fn fee_heirs(&self, parents: &[String], rules: &Amendment) -> Result<Vec<String>, Refusal> {
        let parents = self.named(parents)?.into_iter().filter(|_| rules.fees.is_some());
        let heirs = parents.map(|id| &self.instruments[id.index()]).flat_map(|parent| {
            let followers = parent.followers.iter().map(|id| &self.instruments[id.index()]);
            followers.filter(|each| {
                each.listed && each.terms.layers().listing.fees == parent.terms.layers().listing.fees
            })
        });
        Ok(heirs.map(|heir| heir.symbol.clone()).collect())
    }

    fn change_terms(
        &mut self,
        symbols: &[String],
        notice: &Notice,
        events: &mut Vec<Event>,
        change: impl Fn(&Self, &Instrument) -> Result<Layers, Refusal>,
    ) -> Result<(), Refusal> {
        let ids = self.named(symbols)?;
        let resolve = |id: &InstrumentId| {
            let layers = change(self, &self.instruments[id.index()])?;
            if layers.waiting() > MAX_SCHEDULED_CHANGES {
                refuse!(
                    Capacity,
                    "at most {MAX_SCHEDULED_CHANGES} changes to one symbol can wait for their date"
                );
            }
            Terms::new(layers).map_err(|error| Code::InvalidValue.because(error))
        };
        let changed: Vec<Terms> = ids.iter().map(resolve).collect::<Result<_, _>>()?;
        for (&id, terms) in ids.iter().zip(changed) {
            self.instruments[id.index()].terms = terms;
            self.announce(id, notice.clone(), events);
        }
        self.replan(ids, events);
        self.review_deadlines(events);
        Ok(())
    }

    fn amended(
        &self,
        instrument: &Instrument,
        effective: Date,
        changes: &Amendment,
    ) -> Result<Layers, Refusal> {
        if *changes == Amendment::default() {
            refuse!(MissingField, "the amendment changes no rule");
        }
        if (Amendment { fees: None, ..changes.clone() }) != Amendment::default() {
            self.check_has_own_hours(instrument)?;
        }
        self.check_notice(instrument, effective, changes.hours.is_some())?;
        if effective == self.today && (changes.base_volume.is_some() || changes.fees.is_some()) {
            refuse!(
                NoticePeriod,
                "the base volume and fees are announced beforehand: give an effective date after today"
            );
        }
        if let Some((ceiling, asked)) = instrument.terms.listed.max_buy_qty.zip(changes.max_buy_qty)
            && asked.0.is_none_or(|asked| asked.0 > ceiling)
        {
            refuse!(
                InvalidValue,
                "max_buy_qty: {asked} is above the {ceiling} of {}'s listing",
                instrument.symbol
            );
        }
        let mut layers = instrument.terms.layers().clone();
        layers.amend((effective > self.today).then_some(effective), &changes.parameters());
        Ok(layers)
    }

    fn with_special_day(
        &self,
        instrument: &Instrument,
        date: Date,
        hours: Option<DayHours>,
        fault: bool,
    ) -> Result<Layers, Refusal> {
        hours.as_ref().map_or(Ok(()), DayHours::check).map_err(|cause| Code::InvalidValue.because(cause))?;
        self.check_has_own_hours(instrument)?;
        self.check_notice(instrument, date, !fault)?;
        let mut layers = instrument.terms.layers().clone();
        layers.special_days.insert(date, hours);
        Ok(layers)
    }

    fn check_notice(&self, instrument: &Instrument, date: Date, needs_notice: bool) -> Result<(), Refusal> {
        if date < self.today {
            refuse!(TooLate, "{} is before today, {}", Day(date), Day(self.today));
        }
        let earliest = instrument.terms.notice_ends(self.today, &self.calendar);
        if needs_notice && date < earliest {
            let (symbol, days) = (&instrument.symbol, instrument.rules().notice_working_days);
            refuse!(
                NoticePeriod,
                "{symbol}'s days and hours need {days} working days' notice: the earliest date is {}",
                Day(earliest)
            );
        }
        Ok(())
    }
}
