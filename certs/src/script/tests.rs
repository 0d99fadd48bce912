use super::Scenario;

#[test]
fn a_malformed_scenario_gets_its_line_and_cause() {
    for (lines, error) in [
        ("A -> buy 5 X", "3: write it as in `buy 10 X @ 99 as a`"),
        ("A -> NewOrderSingel 11=a", "3: `NewOrderSingel` is not a message; did you mean `NewOrderSingle`?"),
        ("A <- acepted", "3: `acepted` is not a message; did you mean `accepted`?"),
        ("A <- 8 Prise=5", "3: FIX 4.4 has no field `Prise`; did you mean `Price`?"),
        ("A <- 8 150", "3: `150` is not a field"),
        ("A <- 8 58=\"open", "3: a quote is not closed"),
        ("A <- 8 37=?order\nA <- 8 37=$ordre", "4: nothing has captured $ordre; did you mean `order`?"),
        ("A -> D 11=*", "3: ClOrdID (11) is being sent, so it needs a plain value"),
        ("A -> buy 1 X @ 1 as a\nB -> cancel a", "4: B has placed no order `as a`"),
        (
            "clok 10:00",
            "3: a session's name is followed by ->, <-, connects, logs on, disconnects, skips, adds or buys; did you mean `clock`?",
        ),
        ("clock 25:00", "3: `25:00` is not a time"),
        ("proves fx/5/bend", "3: there is no rule `fx/5/bend`; did you mean `fx/5/band`?"),
        ("wait 1y", "3: `1y` is not a length"),
        ("POST /halts {symbols}", "3: the body is not JSON"),
        ("GET halts", "3: `halts` is not a path"),
        ("venue", "3: `venue` stands alone"),
        ("=> accepted", "3: `=>` follows what is sent"),
        ("A -> buy 1 X @ 1", "2: this scenario expects nothing"),
        ("A -> buy 1 554=sesame", "3: write it as in"),
    ] {
        let refusal =
            Scenario::read("f", &format!("# A comment\nscenario One\n{lines}")).unwrap_err().to_string();
        assert!(refusal.starts_with(&format!("f:{error}")) && !refusal.contains("sesame"), "{refusal}");
    }
    assert_eq!(
        Scenario::read("f", "").unwrap_err().to_string(),
        "f:1: there is no line that starts with `scenario`"
    );
    assert!(
        Scenario::read("f.def", "iCONNECT\nX")
            .unwrap_err()
            .to_string()
            .starts_with("f.def:2: a line is iCONNECT")
    );
}

#[test]
fn no_damage_to_a_line_can_panic_the_reader() {
    let lines = include_str!("../../scenarios/session.scenario")
        .lines()
        .chain(include_str!("../../cases/recovery.scenario").lines());
    let mut refused = 0;
    for line in lines {
        for (at, _) in line.char_indices().step_by(3) {
            for damaged in [&line[..at], &line[at..]] {
                refused += usize::from(
                    Scenario::read("f", &format!("scenario One\n{damaged}\nA <- nothing")).is_err(),
                );
            }
        }
    }
    assert!(refused > 0);
}

#[test]
fn a_scenario_reads_the_same_however_it_was_typed() {
    let read = |text| {
        let scenario = Scenario::read("f", text).unwrap().remove(0);
        format!("{:?} {:?}", scenario.start, Vec::from_iter(scenario.steps.iter().map(|line| &line.step)))
    };
    assert_eq!(
        read(
            "Scenario A\nSTART ۱۴۰۵/۰۹/۳۰ ۱۰:۰۰\nA -> Buy ۱٬۰۰۰ SELL @ 600,000 As Raw 110=٥ => Accepted\nClock 1405/10/01 9:00\nget /clock"
        ),
        read(
            "scenario A\nstart 2026-12-21 10:00\nA -> buy 1000 SELL @ 600000 as Raw 110=5 => accepted\nclock 2026-12-22 09:00\nGET /clock"
        ),
    );
}
