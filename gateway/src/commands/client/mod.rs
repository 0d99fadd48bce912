//! `talar client`: orders and a book, typed over a real FIX session.

mod show;
mod typed;

use std::io::{self, BufRead, IsTerminal, Read, Write};
use std::net::SocketAddr;
use std::sync::mpsc;

use anyhow::{Context, bail};
use fix_spec::codes::exec_type;
use fix_spec::{MsgType, tag};
use server::client::{self, Login, Receiver};
use typed::{HELP, Typist};

const MAX_LINE_BYTES: u64 = 64 * 1024;

#[derive(clap::Args)]
#[command(after_help = HELP)]
pub struct Client {
    /// The session's SenderCompID. Its sequence numbers are reset, and a password is read from TALAR_PASSWORD
    #[arg(default_value = "OMS1")]
    session: String,
    /// Where the venue takes FIX, without TLS
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:9878", value_parser = client::resolve)]
    connect: SocketAddr,
    /// The venue's CompID
    #[arg(long, value_name = "ID", default_value = "TALAR")]
    comp_id: String,
}

impl Client {
    pub fn run(self) -> anyhow::Result<()> {
        let password = std::env::var("TALAR_PASSWORD").ok();
        let login = Login {
            address: self.connect,
            sender: &self.session,
            target: &self.comp_id,
            password: password.as_deref(),
        };
        let (mut sender, receiver) = client::log_on(&login)?;
        say(&format!("Logged on to {} as {}. Type `help`, or `quit`.", self.comp_id, self.session));
        let (answered, answers) = mpsc::sync_channel::<Option<String>>(1);
        std::thread::spawn(move || {
            let ending = listen(receiver, &answered);
            say(&ending.map_or_else(|error| format!("{error:#}"), |text| format!("Logged out. {text}")));
        });

        let mut typist = Typist::default();
        while let Some(line) = read_line()?.filter(|line| !["quit", "exit"].contains(&line.trim())) {
            let sent = typist.read(&line).and_then(|request| match request {
                Some((msg_type, fields)) => sender.send_fields(msg_type, &fields),
                None => Ok(()),
            });
            if let Err(error) = sent {
                say(&format!("{error:#}"));
            }
            let Some(replaced) = sender.ask_for_all().ok().and_then(|()| answers.recv().ok()) else {
                bail!("the session has ended");
            };
            if let Some(cl_ord_id) = replaced {
                typist.note_replace(&cl_ord_id);
            }
        }
        sender.log_out()?;
        answers.iter().for_each(drop);
        Ok(())
    }
}

/// Prints all that comes, and returns the Logout's text. When a command has had all its answers, it
/// signals that, with the ClOrdID of any replace that was taken.
fn listen(mut receiver: Receiver, answered: &mpsc::SyncSender<Option<String>>) -> anyhow::Result<String> {
    receiver.wait_for_ever()?;
    let mut replaced = None;
    loop {
        let message = receiver.receive()?;
        if message.get(tag::EXEC_TYPE) == Some(&[exec_type::REPLACE]) {
            replaced = message.get(tag::CL_ORD_ID).map(server::text::printable);
        }
        match message.msg_type() {
            Some(MsgType::Heartbeat) => _ = answered.try_send(replaced.take()),
            Some(MsgType::Logout) => return Ok(client::text(&message)),
            _ => say(&show::message(&message)),
        }
    }
}

fn read_line() -> anyhow::Result<Option<String>> {
    if io::stdin().is_terminal() {
        io::stdout().write_all(b"> ").and_then(|()| io::stdout().flush())?;
    }
    let mut bytes = Vec::new();
    let count = io::stdin()
        .lock()
        .take(MAX_LINE_BYTES)
        .read_until(b'\n', &mut bytes)
        .context("cannot read the input")?;
    Ok((count > 0).then(|| server::text::decode(&bytes).into_owned()))
}

fn say(text: &str) {
    // With nobody reading, the input ends soon too.
    let _ = writeln!(io::stdout(), "{}", text.trim_end());
}
