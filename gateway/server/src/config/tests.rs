use std::fs;

use engine::rulebook::Number;

use super::*;

const BROKER: &str = "[[broker]]\nid = \"B1\"\n";
const USD: &str = "[[instrument]]\nsymbol = \"USD\"\nrulebook = \"fx\"\nreference_price = 600_000\n";

/// Reads the first of `files`. An error is given without its folder and its quoted line.
fn read(files: &[(&str, &[u8])]) -> Result<VenueFile, String> {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
    let brief = |error: Error| {
        error.to_string().lines().next().unwrap().replace(&format!("{}/", folder.path().display()), "")
    };
    VenueFile::read(&folder.path().join(files[0].0)).map_err(brief)
}

fn venue(text: &str) -> Result<VenueFile, String> {
    read(&[("v.toml", text.as_bytes())])
}

#[test]
fn every_mistake_gets_its_line_and_cause() {
    let session = format!("{BROKER}[[session]]\ncomp_id = \"S\"\nbroker = \"B1\"\n");
    for (text, error) in [
        ("[venue]\nfix = 127.0.0.1:1", "v.toml:2: "),
        ("[venue]\nfix = \"9878\"", "v.toml:2: fix: \"9878\" is not an IP address and port"),
        ("[venue]\n\ndurability = \"fast\"", "v.toml:3: unknown value `fast`, expected `sync` or `os`"),
        ("[venue]\ntime_zone = \"Tehran\"", "v.toml:2: time_zone: \"Tehran\" is not an IANA time zone"),
        (
            "[venue]\nadd_holidays = [\n\"1404/12/30\"]",
            "v.toml:3: the Solar Hijri calendar has no 1404/12/30",
        ),
        ("[replication]\nnode = 'a'", "v.toml:1: nats: list 1 to 32 servers"),
        ("[replication]\nnats = ['nats://h']", "v.toml:1: node: is missing"),
        (
            "[replication]\nnode = 'a'\nnats = ['h', 'http://h']",
            "v.toml:3: nats: address 2 is not of the form",
        ),
        ("[replication]\nnode = 'a.b'", "v.toml:2: node: must be 1 to 64 of a-z"),
        ("[replication]\nreplicas = 6", "v.toml:2: replicas: must be 1 to 5"),
        ("[replication]\nca = 'none.pem'", "v.toml:2: ca: cannot read none.pem"),
        ("[replication]\nkey = 'v.toml'", "v.toml:2: key: needs both certificate and key"),
        ("[venue]\ntime_zone = \"Etc/Unknown\"", "v.toml:2: time_zone: "),
        (
            &format!("{session}throttle = -1"),
            "v.toml:6: invalid value: integer `-1`, expected a whole number from 0 to",
        ),
        (
            &format!("{USD}tick = 0.1000000000000000000001"),
            "v.toml:5: put a number of more than 15 digits in quotes",
        ),
        (&format!("{session}reset = 'weekly'"), "v.toml:6: reset: needs a reset_day"),
        (&format!("{session}reset_day = 'fri'"), "v.toml:6: reset_day: needs reset = \"weekly\""),
        (&format!("{session}reset = 'never'\nreset_time = '17:00'"), "v.toml:7: reset_time: needs reset = "),
        (&format!("{session}reset_time = '5pm'"), "v.toml:6: \"5pm\" is not a time from 00:00 to 24:00"),
        (
            &format!("{session}reset_time_zone = 'London'"),
            "v.toml:6: reset_time_zone: \"London\" is not an IANA",
        ),
        ("[venu]", "v.toml:1: unknown key `venu`; did you mean `venue`?"),
        ("[broker]\nid = \"B1\"", "v.toml:1: broker: write each as [[broker]]"),
        ("\n[[broker]]\nwallet = {}", "v.toml:2: missing key `id`"),
        (&format!("{BROKER}wallet = {{ IRR = -1 }}"), "v.toml:3: wallet: IRR: -1 is not between 0 and"),
        (
            &format!("{BROKER}wallet = {{ IRR = 0.12345678901234567 }}"),
            "v.toml:3: put a number of more than 15 digits in quotes",
        ),
        (&format!("{BROKER}{BROKER}"), "v.toml:4: id: B1 appears twice"),
        (
            &session.replace("broker = \"B1\"", "broker = \"b1\""),
            "v.toml:5: broker: there is no [[broker]] with the id \"b1\"; did you mean `B1`?",
        ),
        (
            &format!("{session}password = \"x\""),
            "v.toml:6: unknown key `password`; did you mean `password_hash`?",
        ),
        (
            &format!("{session}password_hash = \"x\""),
            "v.toml:6: password_hash: is not a hash from `talar password`",
        ),
        (
            &format!("{session}allow = [\"somewhere\"]"),
            "v.toml:6: \"somewhere\" is not an IP address or a CIDR range",
        ),
        (
            &format!("{session}client_certificate = true"),
            "v.toml:6: client_certificate: needs client_ca under [tls]",
        ),
        (
            &format!("{USD}band_pecent = 3"),
            "v.toml:5: unknown key `band_pecent`; did you mean `band_percent`?",
        ),
        (&format!("{USD}tick = 0"), "v.toml:5: tick: 0 is not between"),
        (&USD.replace("reference_price = 600_000", ""), "v.toml:1: reference_price: is needed"),
        (
            &USD.replace("\"fx\"", "\"fxx\""),
            "v.toml:3: rulebook: \"fxx\" is neither a file nor a built-in rulebook (continuous, fx, equity-tse, equity-ifb, pistachio-futures, saffron-options, block, major, physical); did you mean `fx`?",
        ),
        ("[journal]\narchive = \"old\"", "v.toml:2: archive: needs retain_days"),
        (
            "[tls]\ncertificate = \"a.pem\"\nkey = \"a.key\"",
            "v.toml:1: [tls]: cannot read certificates from a.pem",
        ),
    ] {
        let found = venue(text).err().unwrap_or_default();
        assert!(found.starts_with(error), "{text}\ngave: {found}");
    }
}

#[test]
fn a_line_that_may_hold_a_password_is_not_quoted() {
    let source = Source { path: "v.toml".into(), text: "a = 1\nPassword = \"hunter2\"".to_owned() };
    assert_eq!(source.error_at(0, "bad").to_string(), "v.toml:1: bad\n  1 | a = 1");
    assert_eq!(source.error_at(7, "bad").to_string(), "v.toml:2: bad");
    let source = Source { text: "nats = ['nats://talar:hunter2@host']".to_owned(), ..source };
    assert_eq!(source.error_at(0, "bad").to_string(), "v.toml:1: bad");
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let text = format!("# دلار\n{BROKER}{USD}");
    let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [format!("\u{feff}{text}").into_bytes(), text.replace('\n', "\r\n").into_bytes(), utf16] {
        assert_eq!(read(&[("v.toml", &bytes)]).unwrap().config, venue(&text).unwrap().config);
    }
    let persian = "[[broker]]\nid = 'ملی'";
    let in_code_page = encoding_rs::WINDOWS_1256.encode("[[broker]]\nid = 'ملي'").0;
    assert_eq!(read(&[("v.toml", &in_code_page)]).unwrap().config, venue(persian).unwrap().config);
}

#[test]
fn a_file_reads_the_same_however_it_was_typed() {
    let plain = "[venue]\nadd_holidays = ['1405/10/01', '1405/10/03']\n\
        [[broker]]\nid = 'B۱ = 1,000'\nwallet = { IRR = 1_000_000, USD = 5 }\n\
        [[instrument]]\nsymbol = 'USD'\nrulebook = 'fx'\nreference_price = 600_000\nband_percent = 2.5\n\
        hours = [{ days = ['sat'], open = '09:00', close = '10:00' }]";
    let typed = "[Venue]\nAdd_Holidays = [1405/10/01,۱۴۰۵/۱۰/۰۳] # it's a comment\n\
        [[BROKER]]\nID = 'B۱ = 1,000'\nWallet = { IRR = 1,000,000, USD = ٥ }\n\
        [[Instrument]]\nSymbol = 'USD'\nRulebook = 'FX'\nreference_price = ۶۰۰٬۰۰۰\nband_percent = ۲٫۵\n\
        hours = [{ Days = ['Sat'], Open = '۰۹:۰۰', close = '10:00' }]";
    assert_eq!(venue(typed).unwrap().config, venue(plain).unwrap().config);
    assert_eq!(
        venue("[[broker]]\nID = 'A'\nid = 'B'").err().unwrap(),
        "v.toml:3: this key is also here in other letter case"
    );
    for ambiguous in ["600,5", "0,500"] {
        assert!(venue(&USD.replace("600_000", ambiguous)).err().unwrap().starts_with("v.toml:4: "));
    }
    let with = |keys: &str| venue(&format!("{USD}{keys}")).unwrap().config;
    assert_eq!(
        with("prefunded = FALSE\nband_percent = 'None'"),
        with("prefunded = false\nband_percent = 'none'")
    );
    assert_eq!(super::normalize::numbers("a = \"\"\"x\"\"\"\"\nb = 1,000"), "a = \"\"\"x\"\"\"\"\nb = 1000");
}

#[test]
fn accounts_can_come_from_a_spreadsheet() {
    let file = format!("[venue]\naccounts = 'a.csv'\n{BROKER}");
    let with = |sheet: &str| read(&[("v.toml", file.as_bytes()), ("a.csv", sheet.as_bytes())]);
    let tables =
        format!("{BROKER}[[account]]\nid = 'علی'\nbroker = 'B1'\nclass = 'market-maker'\ncash = 5_000_000");
    let sheet = "Clients;;\r\n\r\nID;Broker;Class;Cash\r\nعلي;B1;Market Maker;۵٬۰۰۰٬۰۰۰\r\n;;;\r\n";
    assert_eq!(with(sheet).unwrap().config, venue(&tables).unwrap().config);
    let damaged = ["id,broker\nعلی,B1\nرضا".as_bytes(), b"\xa0,B1"].concat();
    let rejection = read(&[("v.toml", file.as_bytes()), ("a.csv", &damaged)]).err().unwrap();
    assert!(rejection.starts_with("a.csv:3: this is not text"), "{rejection}");
    assert_eq!(with("id,broker\na,B1\na,B1").err().unwrap(), "a.csv:3: id: a appears twice");
    assert_eq!(
        with("id,broker\na,b1").err().unwrap(),
        "a.csv:2: broker: there is no broker \"b1\"; did you mean `B1`?"
    );
}

#[test]
fn a_users_rulebook_extends_another_and_its_mistakes_point_into_it() {
    let text = format!("{}lot = 10", USD.replace("\"fx\"", "\"mine.toml\""));
    let with = |rulebook: &str| read(&[("v.toml", text.as_bytes()), ("mine.toml", rulebook.as_bytes())]);
    let parameters =
        with("extends = \"fx\"\ntick = 5\nlot = 50").unwrap().config.market.instruments.remove(0).parameters;
    assert_eq!(
        (parameters.tick, parameters.lot, parameters.prefunded),
        (Some(Number(5.into())), Some(Number(10.into())), Some(true))
    );

    assert_eq!(
        with("\nband_percent = 200").err().unwrap(),
        "mine.toml:2: band_percent: 200 is not between 0 and 100"
    );
    assert!(with("extends = \"mine.toml\"").err().unwrap().contains("in a circle"));
}

#[test]
fn holidays_come_from_a_list_in_either_calendar() {
    let text =
        "[venue]\nholidays = \"h.csv\"\nadd_holidays = [2027-01-02]\nremove_holidays = [\"1405/10/02\"]";
    let with = |list: &str| read(&[("v.toml", text.as_bytes()), ("h.csv", list.as_bytes())]);
    let holidays =
        with("date;name\n\n\"1405/09/30\";Yalda\n2026-12-23;removed\n;\n").unwrap().config.market.holidays;
    assert_eq!(holidays.iter().map(ToString::to_string).collect::<Vec<_>>(), ["2026-12-21", "2027-01-02"]);
    assert!(
        with("2026-12-21\n01/02/2027").err().unwrap().starts_with("h.csv:2: \"01/02/2027\" is not a date")
    );
    assert!(
        with("2026-12-21,1405/09/30\n2027-01-24 - 2027-02-11")
            .err()
            .unwrap()
            .starts_with("h.csv:2: 2027-02-11 (1405/11/22) is a second date")
    );
    assert!(with("").is_err());
    assert_eq!(with("1405 holidays\nYalda,2026-12-21").unwrap().config.market.holidays, holidays);
    assert!(with("Mon 2026-12-21 (to 2026-12-22)").err().unwrap().contains("is a second date"));
    assert!(with("2026-12-21\n22 December").err().unwrap().starts_with("h.csv:2: there is no date"));
}

#[test]
fn what_is_probably_not_meant_is_a_warning() {
    let warns =
        |text: &str, words| venue(text).unwrap().warnings.iter().any(|warning| warning.contains(words));
    assert!(warns(USD, "EUR, which is not listed"));
    assert!(!warns(&format!("{USD}{}", USD.replace("USD", "EUR")), "not listed"));
    assert!(warns(
        &USD.replace("600_000", "600.000"),
        "v.toml:4: 600.000 is read as 600: for thousands, write 600,000"
    ));
    assert!(!warns(&format!("{USD}fees = {{ trading = 0.125 }}"), "is read as"));
    assert!(warns(
        &format!("{USD}fees = {{ Trading = 0.1, trading = 0.2 }}"),
        "\"Trading\" in two letter cases"
    ));
    for (server, is_exposed) in
        [("nats://10.0.0.1", true), ("tls://10.0.0.1", false), ("localhost:4222", false)]
    {
        assert_eq!(
            warns(&format!("[replication]\nnode = 'a'\nnats = ['{server}']"), "in the clear"),
            is_exposed
        );
    }
    assert!(warns("", "there is no [[session]]"));
    assert!(warns(&format!("{BROKER}wallet = {{ usd = 1 }}\n{USD}"), "\"usd\", which no instrument trades"));
    assert!(warns(
        &format!("[venue]\nholidays = \"none\"\nadd_holidays = [2020-01-01]\n{USD}"),
        "list ends on 2020-01-01"
    ));
}
