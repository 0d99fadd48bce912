//! Text in a FIX field or a file, whose encoding nobody states.

use fix_spec::{Field, SOH};
pub use venue::text::decode;

/// Reads a file in UTF-8, Windows-1256 or marked UTF-16, with any line ends. An error has its line.
pub fn decode_file(bytes: &[u8]) -> Result<String, (usize, &'static str)> {
    const UNKNOWN: &str = "this is not text in a known encoding: save it as UTF-8, and a sheet as CSV";
    let text = match encoding_rs::Encoding::for_bom(bytes) {
        Some((encoding, mark)) => encoding.decode_without_bom_handling(&bytes[mark..]).0,
        None if str::from_utf8(bytes).is_ok() => decode(bytes),
        None if is_mostly_utf8(bytes) => String::from_utf8_lossy(bytes),
        // That code page has no Persian yeh.
        None => engine::in_persian_letters(&decode(bytes)).into(),
    };
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    match text.lines().position(|line| line.contains(['\0', char::REPLACEMENT_CHARACTER])) {
        Some(index) => Err((index + 1, UNKNOWN)),
        None => Ok(text),
    }
}

/// In Windows-1256, few letters pair up into UTF-8 by chance.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let letters = |text: &str| text.chars().filter(|each| !each.is_ascii()).count();
    let (good, bad) = bytes
        .utf8_chunks()
        .fold((0, 0), |(good, bad), chunk| (good + letters(chunk.valid()), bad + chunk.invalid().len()));
    good > bad
}

/// A value that cannot move a terminal's cursor or start a line.
pub fn printable(bytes: &[u8]) -> String {
    decode(bytes).replace([char::from(SOH), '\t'], " ").replace(char::is_control, "\u{fffd}")
}

/// What FIX calls a field's value, or each of its values.
pub fn meaning(Field { tag, value }: Field) -> Option<String> {
    let names: Vec<&str> =
        value.split(|&byte| byte == b' ').map(|one| tag.meaning(one)).collect::<Option<_>>()?;
    Some(names.join(", ").replace('_', " ").to_lowercase())
}

/// Two lower-case digits for each byte.
pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
