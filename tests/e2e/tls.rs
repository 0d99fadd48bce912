//! TLS, with certificates from `talar certificates`.

use std::sync::Arc;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ClientConfig, ClientConnection, RootCertStore, StreamOwned};
use support::{Client, FX, Site, Venue};

const LOGON: &str = "35=A|98=0|108=0|141=Y";

fn connect(venue: &Venue, comp_id: &str, identity: Option<&str>) -> Client {
    let certificate =
        |name: &str| CertificateDer::from_pem_file(venue.site.path(&format!("{name}.pem"))).unwrap();
    let mut roots = RootCertStore::empty();
    roots.add(certificate("tls/ca")).unwrap();
    let config = ClientConfig::builder_with_provider(Arc::new(rustls::crypto::aws_lc_rs::default_provider()))
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_root_certificates(roots);
    let config = match identity {
        Some(name) => {
            let key = PrivateKeyDer::from_pem_file(venue.site.path(&format!("{name}.key"))).unwrap();
            config.with_client_auth_cert(vec![certificate(name)], key).unwrap()
        }
        None => config.with_no_client_auth(),
    };
    let connection = ClientConnection::new(Arc::new(config), "localhost".try_into().unwrap()).unwrap();
    Client::over(StreamOwned::new(connection, Client::socket(venue.fix)), comp_id)
}

#[test]
fn a_session_that_needs_a_certificate_takes_only_its_own_from_our_authority() {
    let tls = "[tls]\ncertificate = \"tls/server.pem\"\nkey = \"tls/server.key\"\nclient_ca = \"tls/ca.pem\"";
    let site = Site::new(&format!("{FX}client_certificate = true\n{tls}"));
    for (folder, client) in [("tls", "OMS1"), ("tls", "OMS2"), ("rogue", "OMS2")] {
        let output = site.run(&["certificates", folder, "--client", client]);
        assert!(output.success, "{}", output.stderr);
    }
    let venue = site.serve("11:00");

    for identity in [None, Some("tls/OMS1"), Some("rogue/OMS2")] {
        connect(&venue, "OMS2", identity).send(LOGON).expect_disconnect();
    }
    venue.connect("OMS1").send(LOGON).expect_disconnect();

    connect(&venue, "OMS1", None).send(LOGON).expect("35=A");
    let mut certified = connect(&venue, "OMS2", Some("tls/OMS2"));
    certified.send(LOGON).expect("35=A");
    certified.order("a", "buy 1 X @ 1").expect("150=0");
    certified.log_out();
}
