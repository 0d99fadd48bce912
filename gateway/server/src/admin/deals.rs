//! The routes that act on notices, and on the deals that come of them.

use engine::DealAction;

use super::actions::{action, operation};
use super::endpoint::post;
use super::{Route, notices};

const NOTICE: &str = "rulebook symbol seller quantity base_price opens seller_account \
    group price_cap max_purchase prepayment_percent supervised \
    parent filed cash_percent deposit automatic_sale_minutes privatisation";

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::action(
            "publish",
            "/notices",
            "Publish a notice",
            post(notices::publish).taking::<notices::NoticeForm>(),
        )
        .with(NOTICE),
        Route::action("load-offers", "/offers", "Load offers from a CSV file", post(notices::load_offers))
            .with_csv_file(),
        Route::action(
            "amend-notice",
            "/instruments/{symbol}/notice",
            "Amend a notice before its first bid",
            action::<DealAction>("amend_notice"),
        )
        .with(
            "quantity base_price opens seller_account price_cap max_purchase prepayment_percent \
                tolerance_percent supervised filed cash_percent deposit automatic_sale_minutes instalments",
        ),
        Route::action(
            "withdraw-notice",
            "/instruments/{symbol}/withdraw",
            "Withdraw a notice",
            operation("withdraw_notice"),
        )
        .with("reason"),
        Route::action(
            "tick",
            "/instruments/{symbol}/tick",
            "Change a major trade's tick",
            operation("set_tick"),
        )
        .with("tick"),
        Route::action(
            "confirm",
            "/instruments/{symbol}/confirm",
            "Confirm as supervisor",
            operation("confirm"),
        )
        .with("proposal"),
        Route::action("refuse", "/instruments/{symbol}/refuse", "Refuse as supervisor", operation("refuse"))
            .with("proposal reason")
            .needing(&["reason"]),
        Route::action(
            "payment",
            "/deals/{trade}/payment",
            "Record a deal's payment",
            operation("record_payment"),
        ),
        Route::action(
            "document",
            "/deals/{trade}/document",
            "File the off-clearing document",
            operation("record_document"),
        )
        .with("reference"),
        Route::action(
            "extend",
            "/deals/{trade}/extension",
            "Extend a deal's deadline",
            operation("extend_deal"),
        )
        .with("consent"),
        Route::action(
            "shipment",
            "/deals/{trade}/shipments",
            "Record a shipment",
            operation("record_shipment"),
        )
        .with("quantity customer partial"),
        Route::action("void", "/deals/{trade}/void", "Void a deal", operation("void_deal"))
            .with("reason forfeit"),
        Route::action(
            "deal-deadline",
            "/deals/{trade}/deadline",
            "Put off a deal's deadline",
            action::<DealAction>("extend_deadline"),
        )
        .with("deadline date reason"),
        Route::action(
            "enforce-deal-deadline",
            "/deals/{trade}/enforce-deadline",
            "Let a deal's held deadline take effect",
            action::<DealAction>("enforce_deadline"),
        ),
        Route::action(
            "breach",
            "/deals/{trade}/breaches",
            "Record a breach of a deal",
            action::<DealAction>("record_breach"),
        )
        .with("side reason"),
        Route::action(
            "deal-default",
            "/deals/{trade}/default",
            "Declare a default on goods",
            action::<DealAction>("declare_default"),
        )
        .with("side reason"),
        Route::action(
            "schedule-instalments",
            "/deals/{trade}/schedule",
            "Schedule a deal's instalments",
            action::<DealAction>("schedule_instalments"),
        )
        .with("instalments"),
        Route::action(
            "instalment",
            "/deals/{trade}/instalments",
            "Record an instalment",
            action::<DealAction>("record_instalment"),
        )
        .with("number"),
    ]
}
