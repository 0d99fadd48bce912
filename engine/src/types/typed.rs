//! Digits and numbers as people type them.

/// Persian and Arabic digits as ASCII; anything else as it is.
pub fn ascii_digit(character: char) -> char {
    let value = ['۰', '٠']
        .into_iter()
        .find_map(|zero| char::from_digit(u32::from(character).checked_sub(zero.into())?, 10));
    value.unwrap_or(character)
}

/// With ASCII digits, and without thousands separators. A comma that cannot be one stays.
pub fn plain_number(typed: &str) -> String {
    let text = typed.chars().map(ascii_digit).collect::<String>().replace('٬', ",").replace('٫', ".");
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let is_group = |(index, group): (usize, &str)| {
        let fits = if index == 0 {
            (1..=3).contains(&group.len()) && !group.starts_with('0')
        } else {
            group.len() == 3
        };
        fits && group.bytes().all(|byte| byte.is_ascii_digit())
    };
    if whole.split(',').enumerate().all(is_group) && !fraction.contains(',') {
        text.replace(',', "")
    } else {
        text
    }
}

#[cfg(test)]
mod tests {
    use super::plain_number;

    #[test]
    fn only_a_comma_between_thousands_is_dropped() {
        assert_eq!(["5,000,000", "۱٬۰۰۰٫۵", "٢٥"].map(plain_number), ["5000000", "1000.5", "25"]);
        for ambiguous in ["0,500", "600,5", "1234,567", ",500", "1.000,500", "a,bcd"] {
            assert_eq!(plain_number(ambiguous), ambiguous);
        }
    }
}
