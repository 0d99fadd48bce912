//! A route, with all that the OpenAPI document, `talar ctl` and the console's forms say of it.

use axum::routing::MethodRouter;

use crate::handle::Handle;

pub struct Route {
    /// Its `talar ctl` command.
    pub name: &'static str,
    pub group: &'static str,
    /// Under `/api/v1`.
    pub path: &'static str,
    pub is_action: bool,
    pub summary: &'static str,
    /// Those of its table in `talar ctl`, as dotted paths.
    pub columns: &'static str,
    fields: &'static str,
    pub(super) handler: MethodRouter<Handle>,
}

/// Of an action's body, or of a read's query. A dot in its name leads into an object.
#[derive(Clone, Copy)]
pub struct Field {
    pub name: &'static str,
    pub is_needed: bool,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Text,
    /// Exact, and so sent as a string.
    Decimal,
    Integer,
    Flag,
    /// Of names.
    List,
    Json,
    /// The whole body.
    Csv,
    /// With `|` between the words.
    Choice(&'static str),
}

impl Route {
    pub(super) fn read(
        name: &'static str,
        path: &'static str,
        summary: &'static str,
        handler: MethodRouter<Handle>,
    ) -> Self {
        Self { name, group: "Reading", path, is_action: false, summary, columns: "", fields: "", handler }
    }

    pub(super) fn action(
        name: &'static str,
        path: &'static str,
        summary: &'static str,
        handler: MethodRouter<Handle>,
    ) -> Self {
        Self { is_action: true, ..Self::read(name, path, summary, handler) }
    }

    /// As in `symbols:list reason cancel_orders?:flag right?:call|put`. A `?` marks one that may be left out.
    pub(super) fn with(self, fields: &'static str) -> Self {
        Self { fields, ..self }
    }

    pub(super) fn under(self, group: &'static str) -> Self {
        Self { group, ..self }
    }

    pub(super) fn showing(self, columns: &'static str) -> Self {
        Self { columns, ..self }
    }

    pub fn parameters(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.path.split('/').filter_map(|part| part.strip_prefix('{')?.strip_suffix('}'))
    }

    pub fn fields(&self) -> impl Iterator<Item = Field> + use<> {
        self.fields.split_whitespace().map(|word| {
            let (name, kind) = word.split_once(':').unwrap_or((word, "text"));
            let kind = match kind {
                "text" => Kind::Text,
                "decimal" => Kind::Decimal,
                "integer" => Kind::Integer,
                "flag" => Kind::Flag,
                "list" => Kind::List,
                "json" => Kind::Json,
                "csv" => Kind::Csv,
                words => Kind::Choice(words),
            };
            Field { name: name.trim_end_matches('?'), is_needed: !name.ends_with('?'), kind }
        })
    }
}

impl Field {
    /// What its name does not say.
    pub fn help(self) -> Option<&'static str> {
        Some(match self.name.rsplit('.').next()? {
            "after" => "The `next` of the page before",
            "earlier" => "The `earlier` of the page before",
            "latest" => "Only this many, the latest first",
            "order" => "An OrderID, or any ClOrdID of the order",
            "speed" => "Market seconds in a real one. 0 pauses",
            "date" | "effective" | "first_day" | "last_day" => "As 1405/09/29 or 2026-12-20",
            "time" | "opens" | "filed" => "As 1405/09/29 11:00",
            "pre_opening" | "open" | "close" => "As 09:00",
            "band_percent" | "max_buy_qty" | "base_volume" | "max_order_qty" | "max_order_value" => {
                "A number, or none"
            }
            "fees" => r#"As {"trading": 0.001}"#,
            "hours" => r#"The whole week, as [{"days": ["sat"], "open": "09:00", "close": "12:30"}]"#,
            "technical_fault" => "Waives the notice period",
            "like" => "The symbol whose terms it takes",
            "group" => "A row or a name in the table of commodity groups",
            "forfeit" => "Gives the deposit or prepayment to the seller's broker",
            "partial" => "More shipments will follow",
            _ => return None,
        })
    }
}
