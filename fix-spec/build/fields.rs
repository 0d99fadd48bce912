//! Generates the tag constants and the field table.

use heck::ToShoutySnakeCase;
use hotfix_dictionary::{Dictionary, Field};

/// SymbolSfx lists two values for fixed income, but the specification leaves it open for all else.
const OPEN_ENDED: [&str; 1] = ["SymbolSfx"];

pub fn by_tag(dictionary: &Dictionary) -> Vec<Field<'_>> {
    let mut fields = dictionary.fields();
    fields.sort_by_key(Field::tag);
    fields
}

pub fn tag_constants(dictionary: &Dictionary) -> String {
    let constant = |field: &Field| {
        // Without this, NoPartyIDs would become NO_PARTY_I_DS.
        let name = field.name().replace("IDs", "Ids").to_shouty_snake_case();
        format!("/// {}\npub const {name}: Tag = Tag({});\n", field.name(), field.tag())
    };
    by_tag(dictionary).iter().map(constant).collect()
}

pub fn table(dictionary: &Dictionary) -> String {
    let (limit, rows) = rows(dictionary, |field| {
        let values: Vec<String> = values(field).into_iter().map(|(value, _)| value).collect();
        format!("FieldDef::new({:?}, Kind::{}, &{values:?})", field.name(), kind(dictionary, field))
    });
    format!(
        "pub(crate) const TAG_LIMIT: usize = {limit};\n\
         static FIELDS: [Option<FieldDef>; TAG_LIMIT] = [\n{rows}];\n"
    )
}

/// Apart from the table, which every message's validation reads.
pub fn descriptions(dictionary: &Dictionary) -> String {
    let (limit, rows) = rows(dictionary, |field| {
        let data_type = field.data_type().name().to_ascii_uppercase();
        format!("Description {{ data_type: {data_type:?}, values: &{:?} }}", values(field))
    });
    format!("static DESCRIPTIONS: [Option<Description>; {limit}] = [\n{rows}];\n")
}

/// One row for every tag up to the highest, and their number.
fn rows(dictionary: &Dictionary, render: impl Fn(&Field) -> String) -> (u32, String) {
    let limit = by_tag(dictionary).last().map_or(0, |field| field.tag().get() + 1);
    let row = |tag| match dictionary.field_by_tag(tag) {
        Some(field) => format!("Some({}),\n", render(&field)),
        None => "None,\n".to_owned(),
    };
    (limit, (0..limit).map(row).collect())
}

/// Each allowed value and its name; none if any value is allowed.
pub fn values(field: &Field) -> Vec<(String, String)> {
    if OPEN_ENDED.contains(&field.name()) {
        return Vec::new();
    }
    field
        .enums()
        .into_iter()
        .flatten()
        .map(|each| (each.value().to_owned(), each.description().to_owned()))
        .collect()
}

fn kind(dictionary: &Dictionary, field: &Field) -> String {
    let kind = match field.data_type().name().to_ascii_uppercase().as_str() {
        "DATA" => return format!("Data {{ length: Tag({}) }}", length_tag(dictionary, field)),
        "INT" => "Int",
        "LENGTH" | "SEQNUM" => "Unsigned",
        "NUMINGROUP" => "NumInGroup",
        "AMT" | "FLOAT" | "PERCENTAGE" | "PRICE" | "PRICEOFFSET" | "QTY" => "Decimal",
        "CHAR" => "Char",
        "BOOLEAN" => "Boolean",
        "STRING" | "COUNTRY" | "CURRENCY" | "EXCHANGE" => "String",
        "MULTIPLEVALUESTRING" | "MULTIPLECHARVALUE" => "MultipleValues",
        "UTCTIMESTAMP" => "Timestamp",
        "UTCTIMEONLY" => "Time",
        "UTCDATEONLY" | "LOCALMKTDATE" => "Date",
        "MONTHYEAR" => "MonthYear",
        other => panic!("{} has the unknown type {other}", field.name()),
    };
    kind.to_owned()
}

/// Paired by name, because the length is not always the tag before: 93 goes with 89.
fn length_tag(dictionary: &Dictionary, data: &Field) -> u32 {
    ["Len", "Length"]
        .iter()
        .find_map(|suffix| dictionary.field_by_name(&format!("{}{suffix}", data.name())))
        .unwrap_or_else(|| panic!("{} has no length field", data.name()))
        .tag()
        .get()
}
