//! Passwords and allow-lists.

use support::{FX, Site, Venue, talar};

const PASSWORD: &str = "first-s3cret";
const NEW_PASSWORD: &str = "second-s3cret";

fn hash(password: &str) -> String {
    let output = talar(&std::env::temp_dir(), &["password"], format!("{password}\r\n"));
    assert!(
        output.success && output.stdout.starts_with("$argon2id$") && output.stdout.lines().count() == 1,
        "{}",
        output.stderr
    );
    format!("password_hash = {:?}\n", output.stdout.trim())
}

fn logon(password: &str) -> String {
    format!("35=A|98=0|108=0|141=Y|553=OMS2|554={password}")
}

#[test]
fn a_wrong_password_changes_nothing_but_the_number_of_its_logout() {
    let venue = Venue::fx(&hash(PASSWORD), "11:00");
    let mut owner = venue.connect("OMS2");
    // An order sent before the answer waits for the verdict.
    owner.send(&logon(PASSWORD)).order("a", "buy 1 X @ 1").expect("35=A|554=");
    owner.expect("150=0");
    owner.log_out();

    for attempt in
        [logon("guess"), "35=A|98=0|108=0|141=Y".to_owned(), logon(PASSWORD).replace("553=OMS2", "553=OMS1")]
    {
        let mut stranger = venue.connect("OMS2");
        stranger.send(&attempt).order("b", "buy 1 X @ 1").expect("35=5|58=Invalid username or password");
        stranger.expect_disconnect();
    }
    let mut owner = venue.connect("OMS2").resuming(&owner);
    owner.send(&logon(PASSWORD).replace("|141=Y", "")).expect("35=A|34=7");
    owner.send("35=2|7=2|16=0").expect("150=0|11=a");
    assert_eq!(venue.get("/orders")["items"].as_array().unwrap().len(), 1);
}

#[test]
fn a_changed_password_outlasts_a_crash_and_no_password_is_kept_anywhere() {
    let venue = Venue::fx(&hash(PASSWORD), "11:00");
    let mut client = venue.connect("OMS2");
    let change = |old: &str| format!("35=BE|923=r|924=3|553=OMS2|554={old}|925={NEW_PASSWORD}");
    client.send(&logon(PASSWORD)).expect("35=A");
    client.send(&change("wrong-s3cret")).expect("35=BF|923=r|926=4");
    client.send(&change(PASSWORD).replace("553=OMS2", "553=OMS1")).expect("35=BF|926=3");
    client.send(&change(PASSWORD)).expect("35=BF|553=OMS2|926=5");
    client.send(&format!("35=0|554={PASSWORD}")).expect("35=3|371=554|373=2");

    let venue = venue.kill().serve("11:00");
    venue.connect("OMS2").send(&logon(PASSWORD)).expect("35=5");
    venue.connect("OMS2").send(&logon(NEW_PASSWORD)).expect("35=A");
    let site = venue.stop();
    for path in
        [site.journal_files("journal"), site.journal_files("snapshot"), vec![site.path("log")]].concat()
    {
        assert!(!String::from_utf8_lossy(&std::fs::read(&path).unwrap()).contains("s3cret"), "{path:?}");
    }
    assert!(!site.run(&["journal", "print", "data"]).stdout.contains("$argon2"));

    // The operator resets it by giving the venue file another hash.
    site.configure(&format!("{FX}{}", hash("third")));
    site.serve("11:00").connect("OMS2").send(&logon("third")).expect("35=A");
}

#[test]
fn only_listed_addresses_may_log_on() {
    let venue = Venue::fx("allow = [\"127.0.0.2\", \"127.1.0.0/16\"]", "11:00");
    venue.connect("OMS2").send("35=A|98=0|108=0").expect_disconnect();
    Venue::fx("allow = [\"127.0.0.0/24\"]", "11:00").log_on("OMS2");
}

#[test]
fn a_public_listener_refuses_sessions_that_anyone_could_take() {
    let site = Site::empty();
    std::fs::write(site.path("venue.toml"), format!("[venue]\nfix = \"0.0.0.0:0\"\n{FX}{}", hash(PASSWORD)))
        .unwrap();
    let output = site.run(&["check", "venue.toml"]);
    assert!(!output.success);
    assert!(output.stderr.contains(
        "OMS1 needs a password_hash or a client_certificate, because 0.0.0.0:0 is not a loopback address"
    ));
}
