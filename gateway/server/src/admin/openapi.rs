//! The OpenAPI document, made from the routes themselves.

use serde_json::{Value, json};

use super::route::{Field, Kind, Route};

pub fn document() -> Value {
    let mut paths = json!({});
    for (rank, route) in super::routes().iter().enumerate() {
        let mut operation = operation(route);
        // An object's keys have no order, and a form's fields and a list of actions do.
        (operation["x-rank"], operation["x-fields"]) =
            (rank.into(), route.fields().map(|field| field.name).collect());
        paths[route.path][if route.is_action { "post" } else { "get" }] = operation;
    }
    let text = json!({ "type": "string" });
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
            "schemas": {
                "Error": { "type": "object", "required": ["code", "message"], "properties": { "code": text, "message": text } },
            },
        },
    })
}

fn operation(route: &Route) -> Value {
    let in_path = route
        .parameters()
        .map(|name| json!({ "name": name, "in": "path", "required": true, "schema": { "type": "string" } }));
    let in_query = route
        .fields()
        .filter(|_| !route.is_action)
        .map(|field| json!({ "name": field.name, "in": "query", "schema": schema(field) }));
    let answer = |description, schema| json!({ "description": description, "content": { "application/json": { "schema": schema } } });
    let mut operation = json!({
        "operationId": route.name,
        "summary": route.summary,
        "tags": [route.group],
        "parameters": in_path.chain(in_query).collect::<Vec<_>>(),
        "responses": {
            "200": answer("Done", json!({ "type": ["object", "array"] })),
            "default": answer("Refused", json!({ "$ref": "#/components/schemas/Error" })),
        },
    });
    if route.fields().any(|field| field.kind == Kind::Csv) {
        operation["requestBody"] =
            json!({ "required": true, "content": { "text/csv": { "schema": { "type": "string" } } } });
    } else if route.is_action {
        let mut body = json!({ "type": "object" });
        route.fields().for_each(|field| add(&mut body, field.name, field));
        operation["requestBody"] = json!({ "content": { "application/json": { "schema": body } } });
    }
    operation
}

fn add(object: &mut Value, path: &str, field: Field) {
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

fn schema(field: Field) -> Value {
    let mut schema = match field.kind {
        Kind::Text | Kind::Csv => json!({ "type": "string" }),
        Kind::Decimal => json!({ "type": "string", "format": "decimal" }),
        Kind::Integer => json!({ "type": "integer", "minimum": 0 }),
        Kind::Flag => json!({ "type": "boolean" }),
        Kind::List => json!({ "type": "array", "items": { "type": "string" } }),
        Kind::Json => json!({ "type": ["object", "array"] }),
        Kind::Choice(words) => json!({ "type": "string", "enum": words.split('|').collect::<Vec<_>>() }),
    };
    field.help().into_iter().for_each(|help| schema["description"] = help.into());
    schema
}
