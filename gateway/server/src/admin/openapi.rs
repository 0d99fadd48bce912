//! The OpenAPI document, made from the routes themselves.

use schemars::SchemaGenerator;
use schemars::generate::SchemaSettings;
use serde_json::{Value, json};

use super::error::ErrorBody;
use super::route::{Field, Kind, Route};

/// The OpenAPI 3.1 document of every route.
pub fn document() -> Value {
    let settings = SchemaSettings::draft2020_12()
        .with(|settings| settings.definitions_path = "/components/schemas".into());
    let mut schemas = settings.for_serialize().into_generator();
    let mut paths = json!({});
    for (rank, route) in super::routes().iter().enumerate() {
        let mut operation = operation(route, &mut schemas);
        // An object's keys have no order, and a form's fields and a list of actions do.
        operation["x-rank"] = rank.into();
        operation["x-fields"] = route.fields().map(|field| field.name).collect();
        paths[route.path][if route.is_action { "post" } else { "get" }] = operation;
    }
    json!({
        "openapi": "3.1.0",
        "info": {
            "title": "Talar's admin API",
            "version": venue::RELEASE,
            "description": "Prices, quantities and money are decimal strings. An answer comes once all that it reflects is committed.",
        },
        "servers": [{ "url": "/api/v1" }],
        "security": [{ "token": [] }],
        "paths": paths,
        "components": {
            "securitySchemes": { "token": { "type": "http", "scheme": "bearer" } },
            "schemas": schemas.take_definitions(true),
        },
    })
}

fn operation(route: &Route, schemas: &mut SchemaGenerator) -> Value {
    let in_path = route
        .parameters()
        .map(|name| json!({ "name": name, "in": "path", "required": true, "schema": { "type": "string" } }));
    let query_fields = if route.is_action { Vec::new() } else { route.fields().collect() };
    let in_query = query_fields
        .into_iter()
        .map(|field| json!({ "name": field.name, "in": "query", "schema": schema(field) }));
    let answer = |description, schema| json!({ "description": description, "content": { "application/json": { "schema": schema } } });
    let mut operation = json!({
        "operationId": route.name,
        "summary": route.summary,
        "tags": [route.group],
        "parameters": in_path.chain(in_query).collect::<Vec<_>>(),
        "responses": {
            "200": answer("Done", (route.endpoint.answer)(schemas)),
            "default": answer("Refused", schemas.subschema_for::<ErrorBody>()),
        },
    });
    if route.fields().any(|field| field.kind == Kind::Csv) {
        operation["requestBody"] =
            json!({ "required": true, "content": { "text/csv": { "schema": { "type": "string" } } } });
    } else if route.is_action {
        let mut body = json!({ "type": "object" });
        for field in route.fields() {
            add(&mut body, field.name, field);
        }
        operation["requestBody"] = json!({ "content": { "application/json": { "schema": body } } });
    }
    operation
}

fn add(object: &mut Value, path: &str, field: &Field) {
    let (name, within) = path.split_once('.').map_or((path, None), |(name, rest)| (name, Some(rest)));
    if field.is_needed || within.is_some() {
        let mut required = object["required"].as_array().cloned().unwrap_or_default();
        required.retain(|each| each != name);
        required.push(name.into());
        object["required"] = required.into();
    }
    let property = &mut object["properties"][name];
    match within {
        Some(rest) => {
            property["type"] = "object".into();
            add(property, rest, field);
        }
        None => *property = schema(field),
    }
}

fn schema(field: &Field) -> Value {
    let mut schema = match &field.kind {
        Kind::Text | Kind::Csv => json!({ "type": "string" }),
        Kind::Decimal => json!({ "type": "string", "format": "decimal" }),
        Kind::Integer => json!({ "type": "integer", "minimum": 0 }),
        Kind::Flag => json!({ "type": "boolean" }),
        Kind::List => json!({ "type": "array", "items": { "type": "string" } }),
        Kind::Json => json!({ "type": ["object", "array"] }),
        Kind::Choice(words) => json!({ "type": "string", "enum": words }),
    };
    if let Some(help) = field.help() {
        schema["description"] = help.into();
    }
    schema
}
