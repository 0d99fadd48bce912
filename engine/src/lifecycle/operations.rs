//! The operator's actions. One that names several symbols applies to all of them or to none.

use super::amendments::{
    amended, change_terms, check_band_is_within_listing, check_fault_moves_a_session, fee_heirs,
    with_special_day,
};
use super::busts::bust;
use super::contracts::{delist, list_contract};
use super::corrections::set_settlement_price;
use super::halts::{halt, resume, set_suspended};
use super::listings::list_offers;
use crate::clearing::Cover;
use crate::derivatives;
use crate::matching::Matcher;
use crate::mechanisms::Mechanisms;
use crate::messages::{CancelCause, Notice, Operation};
use crate::rulebook::{Amendment, OrderLimits, require_text};
use crate::time::Day;
use crate::types::Rejection;

pub(crate) fn operate(
    matcher: &mut Matcher,
    mechanisms: &mut Mechanisms,
    operation: &Operation,
) -> Result<(), Rejection> {
    match operation {
        Operation::Halt { symbols, reason, cancel_orders } => {
            require_text("a reason", reason)?;
            halt(matcher, mechanisms, &matcher.instruments.named(symbols)?, reason, *cancel_orders);
            Ok(())
        }
        Operation::Resume { symbols, auction_minutes, band_percent } => {
            resume(matcher, mechanisms, &matcher.instruments.named(symbols)?, *auction_minutes, *band_percent)
        }
        Operation::Announce { symbols, text } => {
            require_text("an announcement", text)?;
            for id in matcher.instruments.named(symbols)? {
                matcher.instruments.announce(
                    matcher.clock,
                    id,
                    Notice::Message { text: text.clone() },
                    matcher.events,
                );
            }
            Ok(())
        }
        Operation::Amend { symbols, effective, rules } => {
            let effective = effective.unwrap_or(Day(matcher.clock.today()));
            let notice = Notice::Amendment { effective, rules: Box::new(rules.clone()) };
            let fees = Amendment { fees: rules.fees.clone(), ..Amendment::default() };
            if matcher.policy.strict_amendments {
                check_band_is_within_listing(matcher.market(), symbols, rules)?;
            }
            let heirs = fee_heirs(matcher.market(), symbols, rules)?;
            change_terms(
                matcher,
                mechanisms,
                &[symbols.as_slice(), &heirs].concat(),
                &notice,
                |market, instrument| {
                    amended(
                        market.clock,
                        market.instruments,
                        instrument,
                        effective.0,
                        if symbols.contains(&instrument.symbol) { rules } else { &fees },
                    )
                },
            )
        }
        &Operation::SetDay { ref symbols, date, hours, technical_fault } => {
            if technical_fault && matcher.policy.strict_amendments {
                check_fault_moves_a_session(matcher.market(), symbols, date.0)?;
            }
            let notice = Notice::SpecialDay { date, hours, technical_fault };
            change_terms(matcher, mechanisms, symbols, &notice, |market, instrument| {
                with_special_day(market.clock, market.instruments, instrument, date.0, hours, technical_fault)
            })
        }
        &Operation::DeleteOrder { order, reason } => {
            matcher.cancel_order(matcher.orders.live_order(order, |_| true)?, CancelCause::Deleted(reason));
            Ok(())
        }
        &Operation::BustTrade { trade, reason } => bust(matcher, mechanisms, trade, reason),
        Operation::Deposit { broker, asset, amount } => matcher.clearing.deposit(broker, asset, *amount),
        Operation::Withdraw { broker, asset, amount } => matcher.clearing.pay_out(broker, asset, *amount),
        Operation::SetSanaSales { broker, asset, quantity } => {
            matcher.clearing.set_sana_sales(broker, asset, *quantity)
        }
        Operation::SetFeeDiscount { broker, percent } => matcher.clearing.set_fee_discount(broker, *percent),
        &Operation::SetLimits { ref broker, max_order_qty, max_order_value } => {
            matcher.clearing.set_limits(broker, &OrderLimits { max_order_qty, max_order_value })
        }
        Operation::Suspend { broker } => set_suspended(matcher, broker, true),
        Operation::Reinstate { broker } => set_suspended(matcher, broker, false),

        Operation::OpenAccount(account) => {
            matcher.clearing.open_account(matcher.clock, account, matcher.events)
        }
        Operation::SetAccount { account, class, raised_limits } => {
            matcher.clearing.set_account(account, *class, *raised_limits)?;
            matcher.shed_orders_over_position_limits(&[matcher.clearing.account_id(account)?]);
            Ok(())
        }
        Operation::CreditAccount { account, amount } => {
            matcher.clearing.credit(matcher.clock, account, *amount, matcher.events)
        }
        Operation::DebitAccount { account, asset, amount } => matcher.clearing.debit(
            matcher.clock,
            matcher.instruments,
            account,
            asset.as_deref(),
            *amount,
            matcher.events,
        ),
        Operation::Liquidate { account, symbol, price } => {
            derivatives::liquidate(matcher, account, symbol.as_deref(), *price)
        }
        Operation::ListContract(new) => list_contract(matcher, mechanisms, new),
        Operation::Delist { symbol } => delist(matcher, mechanisms, symbol),
        Operation::SetSpotPrice { underlying, price } => {
            derivatives::set_spot_price(matcher, underlying, *price)
        }
        Operation::SetSettlementPrice { symbol, price } => set_settlement_price(matcher, symbol, *price),
        Operation::TakeReceipt { account, symbol, quantity } => {
            derivatives::take_cover(matcher, Cover::Receipt, account, symbol, *quantity)
        }
        Operation::TakePayment { account, symbol, quantity } => {
            derivatives::take_cover(matcher, Cover::Payment, account, symbol, *quantity)
        }

        Operation::Publish { notices, filed } => list_offers(matcher, mechanisms, notices, *filed),
        Operation::WithdrawNotice { symbol, reason } => mechanisms.withdraw_offer(matcher, symbol, reason),
        Operation::SetTick { symbol, tick } => mechanisms.set_tick(matcher, symbol, *tick),
        Operation::Confirm(decision) => mechanisms.decide(matcher, decision, true),
        Operation::Refuse(decision) => mechanisms.decide(matcher, decision, false),
        Operation::RecordPayment { trade } => mechanisms.deals_mut().record_payment(matcher, *trade),
        Operation::RecordDocument { trade, reference } => {
            mechanisms.deals_mut().file_document(matcher, *trade, None, reference)
        }
        Operation::ExtendDeal { trade, consent } => {
            mechanisms.deals_mut().extend_deal(matcher, *trade, consent)
        }
        Operation::RecordShipment { trade, customer, quantity, partial } => {
            mechanisms.deals_mut().record_shipment(matcher, *trade, customer.as_deref(), *quantity, !partial)
        }
        Operation::VoidDeal { trade, forfeit, reason } => {
            mechanisms.deals_mut().void_deal(matcher, *trade, *forfeit, reason)
        }
    }
}
