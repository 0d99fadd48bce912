//! A route, with all that the OpenAPI document, `talar ctl` and the console's forms say of it.

use super::endpoint::Endpoint;
pub use super::field::{Field, Kind};

/// One method on one path of the admin API.
pub struct Route {
    /// Its `talar ctl` command.
    pub name: &'static str,
    /// The heading that it is listed under.
    pub group: &'static str,
    /// Under `/api/v1`.
    pub path: &'static str,
    /// Whether it is a POST, and not a GET.
    pub is_action: bool,
    /// What it does, in a few words.
    pub summary: &'static str,
    /// Those of its table in `talar ctl`, as dotted paths.
    pub columns: &'static str,
    fields: Vec<Field>,
    pub(super) endpoint: Endpoint,
}

impl Route {
    pub(super) fn read(
        name: &'static str,
        path: &'static str,
        summary: &'static str,
        endpoint: Endpoint,
    ) -> Self {
        Self {
            name,
            group: "Reading",
            path,
            is_action: false,
            summary,
            columns: "",
            fields: Vec::new(),
            endpoint,
        }
    }

    pub(super) fn action(
        name: &'static str,
        path: &'static str,
        summary: &'static str,
        endpoint: Endpoint,
    ) -> Self {
        Self { is_action: true, ..Self::read(name, path, summary, endpoint) }
    }

    /// Offers these fields of the endpoint's request type, in this order. The type says what each
    /// takes, and whether it is needed.
    pub(super) fn with(mut self, names: &'static str) -> Self {
        for name in names.split_whitespace() {
            let field = Field::find(&self.endpoint.request, name);
            self.fields.push(field.unwrap_or_else(|| panic!("{} takes no field {name}", self.name)));
        }
        self
    }

    /// Makes forms insist on fields that the request type lets a program leave out.
    pub(super) fn needing(mut self, names: &[&str]) -> Self {
        for field in &mut self.fields {
            field.is_needed |= names.contains(&field.name);
        }
        self
    }

    /// Takes a CSV file as the whole body.
    pub(super) fn with_csv_file(self) -> Self {
        Self { fields: vec![Field { name: "file", is_needed: true, kind: Kind::Csv }], ..self }
    }

    pub(super) fn under(self, group: &'static str) -> Self {
        Self { group, ..self }
    }

    pub(super) fn showing(self, columns: &'static str) -> Self {
        Self { columns, ..self }
    }

    /// The names in braces in its path.
    pub fn parameters(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.path.split('/').filter_map(|part| part.strip_prefix('{')?.strip_suffix('}'))
    }

    /// The fields of its body or its query, in the order of a form.
    pub fn fields(&self) -> impl Iterator<Item = &Field> {
        self.fields.iter()
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_route_offers_every_field_that_its_request_needs() {
        let mut checked = 0;
        for route in crate::admin::routes() {
            let in_fields = route.fields().filter_map(|field| field.name.split('.').next());
            let offered: Vec<&str> = route.parameters().chain(in_fields).collect();
            for needed in route.endpoint.request["required"].as_array().into_iter().flatten() {
                // A holiday's handler says itself that the day has no hours.
                let is_implied = route.name == "holiday" && needed == "hours";
                assert!(
                    is_implied || offered.contains(&needed.as_str().unwrap()),
                    "{} lacks {needed}",
                    route.name
                );
                checked += 1;
            }
        }
        assert!(checked > 50);
    }
}
