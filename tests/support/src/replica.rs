//! What a subscriber knows of one symbol, from W and X alone. It panics at an update that makes no sense.

use std::collections::BTreeMap;

use crate::Message;

type Fields = BTreeMap<u32, String>;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Replica {
    /// Bids and offers in order of arrival, and the figures.
    entries: Vec<Fields>,
    /// `+5@100` for each trade, and `-5@100` for each bust.
    pub tape: Vec<String>,
    pub last: Option<String>,
}

/// What makes an entry the same entry: a level's price, an order's id, a figure's type.
fn key(entry: &Fields) -> [Option<&str>; 3] {
    let get = |tag| entry.get(&tag).map(String::as_str);
    match get(269) {
        Some("0" | "1") => [get(269), get(270), get(299)],
        kind => [kind, get(625).map(|_| "indicative"), None],
    }
}

impl Replica {
    pub fn apply(&mut self, message: &Message) {
        let is_snapshot = message.has("35=W");
        let mut entries = Vec::<Fields>::new();
        for (tag, value) in
            message.fields().skip_while(|field| field.0 != 268).skip(1).filter(|field| field.0 != 10)
        {
            if tag == if is_snapshot { 269 } else { 279 } {
                entries.push(Fields::new());
            }
            entries.last_mut().unwrap().insert(tag, value.to_owned());
        }
        assert_eq!(entries.len() as u64, message.number(268), "{message:?}");
        if is_snapshot {
            (self.entries, self.last) = (Vec::new(), None);
        }
        for mut entry in entries {
            let action = entry.remove(&279);
            entry.retain(|tag, _| ![55, 278, 290].contains(tag));
            let known = self.entries.iter().position(|each| key(each) == key(&entry));
            match (action.as_deref(), known) {
                (action, _) if entry[&269] == "2" => {
                    let (trade, is_bust) = (format!("{}@{}", entry[&271], entry[&270]), action == Some("2"));
                    self.tape.extend(action.map(|_| format!("{}{trade}", if is_bust { '-' } else { '+' })));
                    self.last = if is_bust { self.last.take() } else { Some(trade) };
                }
                (None | Some("0"), None) => self.entries.push(entry),
                (Some("1"), Some(index)) if self.entries[index] != entry => self.entries[index] = entry,
                (Some("2"), Some(index)) => _ = self.entries.remove(index),
                _ => panic!("{action:?} {entry:?} does not fit {:?}", self.entries),
            }
        }
    }

    /// `5@100` for each level or order, best first; at one price, in order of arrival.
    pub fn side(&self, bids: bool) -> Vec<String> {
        let mut side: Vec<&Fields> =
            self.entries.iter().filter(|entry| entry[&269] == if bids { "0" } else { "1" }).collect();
        side.sort_by(|one, other| {
            let [one, other] = [one, other].map(|entry| entry[&270].parse::<f64>().unwrap());
            if bids { other.total_cmp(&one) } else { one.total_cmp(&other) }
        });
        side.into_iter().map(|entry| format!("{}@{}", entry[&271], entry[&270])).collect()
    }

    /// Everything but the last trade, in an order that does not depend on how it came.
    pub fn sorted(&self) -> Vec<&Fields> {
        let mut entries: Vec<&Fields> = self.entries.iter().collect();
        entries.sort();
        entries
    }
}
