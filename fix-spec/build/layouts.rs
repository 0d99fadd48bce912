//! Generates the message types and their layouts, with components flattened away.

use hotfix_dictionary::{Dictionary, LayoutItem, LayoutItemKind};

#[derive(Default, PartialEq)]
struct Layout {
    order: Vec<u32>,
    required: Vec<u32>,
    /// Each group's count tag, and the index of its entries' layout.
    groups: Vec<(u32, usize)>,
}

/// Distinct layouts. The same group appears in dozens of messages and is emitted once.
#[derive(Default)]
struct Layouts(Vec<Layout>);

impl Layouts {
    fn add<'a>(&mut self, items: impl Iterator<Item = LayoutItem<'a>>) -> usize {
        let mut layout = Layout::default();
        for item in items {
            self.flatten(&item, true, &mut layout);
        }
        self.0.iter().position(|known| *known == layout).unwrap_or_else(|| {
            self.0.push(layout);
            self.0.len() - 1
        })
    }

    fn flatten(&mut self, item: &LayoutItem, parent_required: bool, layout: &mut Layout) {
        let required = parent_required && item.required();
        let tag = match item.kind() {
            LayoutItemKind::Component(component) => {
                return component.items().for_each(|item| self.flatten(&item, required, layout));
            }
            LayoutItemKind::Field(field) => field.tag().get(),
            LayoutItemKind::Group(count, items) => {
                layout.groups.push((count.tag().get(), self.add(items.into_iter())));
                count.tag().get()
            }
        };
        layout.order.push(tag);
        if required {
            layout.required.push(tag);
        }
    }

    fn render(&self) -> String {
        let tags = |tags: &[u32]| tags.iter().map(|tag| format!("Tag({tag}),")).collect::<String>();
        let render = |(index, layout): (usize, &Layout)| {
            let groups: String =
                layout.groups.iter().map(|(tag, entry)| format!("(Tag({tag}), &LAYOUT_{entry}),")).collect();
            let (order, required) = (tags(&layout.order), tags(&layout.required));
            format!("static LAYOUT_{index}: Layout = Layout::new(&[{order}], &[{required}], &[{groups}]);\n")
        };
        self.0.iter().enumerate().map(render).collect()
    }
}

pub fn tables(dictionary: &Dictionary) -> String {
    let mut layouts = Layouts::default();
    let mut source = String::new();
    for (constant, name) in [("HEADER", "StandardHeader"), ("TRAILER", "StandardTrailer")] {
        let component = dictionary.component_by_name(name).expect("FIX has a header and a trailer");
        let index = layouts.add(component.items());
        source += &format!("pub(crate) static {constant}: &Layout = &LAYOUT_{index};\n");
    }

    let mut messages = dictionary.messages();
    messages.sort_by_key(|message| (message.msg_type().len(), message.msg_type().to_owned()));
    let (mut variants, mut from_code, mut rows) = (String::new(), String::new(), String::new());
    for message in &messages {
        let (name, code) = (message.name(), message.msg_type());
        variants += &format!("/// 35={code}\n{name},\n");
        from_code += &format!("b{code:?} => Some(MsgType::{name}),\n");
        rows += &format!("({code:?}, &LAYOUT_{}),\n", layouts.add(message.layout()));
    }
    format!(
        "{source}{layouts}\n\
         /// Every message type of FIX 4.4.\n\
         #[derive(Clone, Copy, Debug, PartialEq, Eq)]\n\
         pub enum MsgType {{\n{variants}}}\n\
         fn msg_type(code: &[u8]) -> Option<MsgType> {{ match code {{\n{from_code}_ => None }} }}\n\
         static MESSAGES: [(&str, &Layout); {count}] = [\n{rows}];\n",
        layouts = layouts.render(),
        count = messages.len(),
    )
}
