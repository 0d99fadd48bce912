//! The dictionary in words: for people reading a message, and for other engines.

use std::fmt::{self, Display};

use crate::dictionary::{HEADER, Layout, TRAILER};
use crate::{Field, Message, MsgType, Tag};

/// What only people need to know of a field.
struct Description {
    data_type: &'static str,
    /// Each listed value, and its name.
    values: &'static [(&'static str, &'static str)],
}

include!(concat!(env!("OUT_DIR"), "/descriptions.rs"));

impl Tag {
    /// Its name in FIX 4.4, such as `OrdType`.
    pub fn name(self) -> Option<&'static str> {
        self.definition().map(|field| field.name)
    }

    /// The name of one of its listed values, such as `LIMIT`.
    pub fn meaning(self, value: &[u8]) -> Option<&'static str> {
        let values = self.description()?.values;
        values.iter().find(|(listed, _)| listed.as_bytes() == value).map(|(_, name)| *name)
    }

    /// Whether it belongs to the standard header.
    pub fn is_in_header(self) -> bool {
        HEADER.reachable.contains(self)
    }

    fn description(self) -> Option<&'static Description> {
        DESCRIPTIONS[self.index()?].as_ref()
    }
}

impl MsgType {
    /// Whether its body must have this field.
    pub fn requires(self, tag: Tag) -> bool {
        self.layout().required.contains(&tag)
    }
}

/// A field, and where it stands among a message's repeating groups.
#[derive(Clone, Copy, Debug)]
pub struct Outlined<'a> {
    /// Its tag and value.
    pub field: Field<'a>,
    /// How many groups it is inside.
    pub depth: usize,
    /// Whether it is the first field of a group's entry.
    pub starts_entry: bool,
}

impl<'a> Message<'a> {
    /// Every field, in wire order. The message need not be valid.
    pub fn outline(&self) -> impl Iterator<Item = Outlined<'a>> + use<'a> {
        let (body, mut open) = (self.msg_type().map(MsgType::layout), Vec::<&Layout>::new());
        self.fields().map(move |field| {
            let is_known = field.tag.definition().is_some();
            while open.pop_if(|entry| is_known && !entry.members.contains(field.tag)).is_some() {}
            let (depth, starts_entry) =
                (open.len(), open.last().is_some_and(|entry| entry.order[0] == field.tag));
            let section = open.last().copied().or(body);
            open.extend(
                section.and_then(|section| section.group(field.tag)).or_else(|| HEADER.group(field.tag)),
            );
            Outlined { field, depth, starts_entry }
        })
    }
}

/// A QuickFIX data dictionary of these messages, with every field that FIX 4.4 gives them.
pub struct QuickFixXml<'a>(pub &'a [MsgType]);

impl Display for QuickFixXml<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(f, "<!-- This product includes software developed by quickfixengine.org. -->")?;
        writeln!(f, r#"<fix type="FIX" major="4" minor="4" servicepack="0">"#)?;
        for (element, layout) in [("header", HEADER), ("trailer", TRAILER)] {
            writeln!(f, "  <{element}>")?;
            write_layout(f, layout, 4)?;
            writeln!(f, "  </{element}>")?;
        }
        writeln!(f, "  <messages>")?;
        for msg_type in self.0 {
            let (code, category) =
                (msg_type.code(), if msg_type.is_session_level() { "admin" } else { "app" });
            writeln!(f, r#"    <message name="{msg_type:?}" msgtype="{code}" msgcat="{category}">"#)?;
            write_layout(f, msg_type.layout(), 6)?;
            writeln!(f, "    </message>")?;
        }
        writeln!(f, "  </messages>\n  <components/>\n  <fields>")?;
        let tags = (0..DESCRIPTIONS.len() as i32).map(Tag);
        tags.filter(|&tag| self.0.iter().any(|each| each.defines(tag)))
            .try_for_each(|tag| write_field(f, tag))?;
        writeln!(f, "  </fields>\n</fix>")
    }
}

fn write_layout(f: &mut fmt::Formatter<'_>, layout: &Layout, indent: usize) -> fmt::Result {
    for &tag in layout.order {
        let (name, required) =
            (tag.name().unwrap_or_default(), if layout.required.contains(&tag) { 'Y' } else { 'N' });
        match layout.group(tag) {
            Some(entry) => {
                writeln!(f, r#"{:indent$}<group name="{name}" required="{required}">"#, "")?;
                write_layout(f, entry, indent + 2)?;
                writeln!(f, "{:indent$}</group>", "")?;
            }
            None => writeln!(f, r#"{:indent$}<field name="{name}" required="{required}"/>"#, "")?,
        }
    }
    Ok(())
}

fn write_field(f: &mut fmt::Formatter<'_>, tag: Tag) -> fmt::Result {
    let Some((name, Description { data_type, values })) = tag.name().zip(tag.description()) else {
        return Ok(());
    };
    write!(f, r#"    <field number="{}" name="{name}" type="{data_type}""#, tag.0)?;
    if values.is_empty() {
        return writeln!(f, "/>");
    }
    writeln!(f, ">")?;
    for (value, meaning) in *values {
        writeln!(f, r#"      <value enum="{value}" description="{meaning}"/>"#)?;
    }
    writeln!(f, "    </field>")
}
