//! `talar certificates`: a development certificate authority.

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::OpenOptionsExt;
use std::path::PathBuf;

use anyhow::{Context, ensure};
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};
use rcgen::{
    BasicConstraints, CertificateParams, DnType, ExtendedKeyUsagePurpose, IsCa, Issuer, KeyPair,
    KeyUsagePurpose,
};

/// Some platforms refuse a server certificate that lasts longer than 825 days.
const VALID_DAYS: i64 = 820;

#[derive(clap::Args)]
pub struct Certificates {
    /// The folder for ca.pem, server.pem and the rest. Files that are there already are kept
    dir: PathBuf,
    /// A name or address that clients reach the venue by. May be repeated
    #[arg(long = "host", value_name = "HOST", default_values = ["localhost", "127.0.0.1"])]
    hosts: Vec<String>,
    /// A session to make a client certificate for. May be repeated
    #[arg(long = "client", value_name = "COMP_ID")]
    clients: Vec<String>,
}

impl Certificates {
    pub fn run(self) -> anyhow::Result<()> {
        for client in &self.clients {
            let plain =
                client.chars().all(|character| character.is_alphanumeric() || "-_.".contains(character));
            ensure!(
                plain && !["", "ca", "server"].contains(&&*client.to_lowercase()),
                "{client:?} cannot be the name of a client's files"
            );
        }
        fs::create_dir_all(&self.dir).with_context(|| format!("cannot create {}", self.dir.display()))?;

        let mut authority = parameters("Talar development CA", Vec::new())?;
        authority.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
        authority.key_usages = vec![KeyUsagePurpose::KeyCertSign, KeyUsagePurpose::CrlSign];
        self.issue("ca", |key| authority.self_signed(key))?;
        let read = |name| {
            fs::read_to_string(self.dir.join(name))
                .with_context(|| format!("cannot read {name} in {}", self.dir.display()))
        };
        let issuer = Issuer::from_ca_cert_pem(&read("ca.pem")?, KeyPair::from_pem(&read("ca.key")?)?)?;

        let server =
            ("server", parameters("Talar venue", self.hosts.clone()), ExtendedKeyUsagePurpose::ServerAuth);
        let clients = self
            .clients
            .iter()
            .map(|name| (name.as_str(), parameters(name, Vec::new()), ExtendedKeyUsagePurpose::ClientAuth));
        for (name, leaf, usage) in [server].into_iter().chain(clients) {
            let mut leaf = leaf?;
            leaf.extended_key_usages = vec![usage];
            leaf.use_authority_key_identifier_extension = true;
            self.issue(name, |key| leaf.signed_by(key, &issuer))?;
        }
        let path = |name| self.dir.join(name);
        println!("\nFor the venue file (paths are relative to it):\n\n[tls]");
        println!(
            "certificate = {:?}\nkey = {:?}\nclient_ca = {:?}",
            path("server.pem"),
            path("server.key"),
            path("ca.pem")
        );
        Ok(())
    }

    fn issue(
        &self,
        name: &str,
        sign: impl FnOnce(&KeyPair) -> Result<rcgen::Certificate, rcgen::Error>,
    ) -> anyhow::Result<()> {
        let (certificate_path, key_path) =
            (self.dir.join(format!("{name}.pem")), self.dir.join(format!("{name}.key")));
        if certificate_path.exists() {
            println!("Kept  {}", certificate_path.display());
            return Ok(());
        }
        let key = KeyPair::generate()?;
        let certificate = sign(&key)?;
        for (path, text, mode) in
            [(&key_path, key.serialize_pem(), 0o600), (&certificate_path, certificate.pem(), 0o644)]
        {
            let file = File::options().write(true).create_new(true).mode(mode).open(path);
            file.and_then(|mut file| file.write_all(text.as_bytes()))
                .with_context(|| format!("cannot write {}", path.display()))?;
        }
        println!("Wrote {} and {}", certificate_path.display(), key_path.display());
        Ok(())
    }
}

fn parameters(common_name: &str, hosts: Vec<String>) -> anyhow::Result<CertificateParams> {
    let in_days = |days: i64| {
        let date = Offset::UTC.to_datetime(Timestamp::now() + SignedDuration::from_hours(24 * days));
        rcgen::date_time_ymd(date.year().into(), date.month() as u8, date.day() as u8)
    };
    let mut parameters = CertificateParams::new(hosts).context("a host is not a valid name")?;
    parameters.distinguished_name.push(DnType::CommonName, common_name);
    parameters.not_before = in_days(-1);
    parameters.not_after = in_days(VALID_DAYS);
    Ok(parameters)
}
