//! Downloads of a pinned address and checksum.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, ensure};
use flate2::Compression;
use flate2::read::{GzEncoder, MultiGzDecoder};
use serde::Deserialize;
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::{Agent, Proxy};

use crate::workspace;

const MOST_BYTES: u64 = 1 << 30;
const PATIENCE: Duration = Duration::from_secs(300);
/// Each waits twice as long as the one before.
const RETRIES: u32 = 3;

/// A line of `data/outside-downloads.csv`.
#[derive(Deserialize)]
pub(super) struct Pinned {
    /// Its path in the data folder. It is stored compressed if that ends in `.gz`.
    pub file: String,
    pub address: String,
    /// Of the uncompressed contents.
    pub sha256: String,
}

/// Downloads files one after another.
pub(super) struct Downloader {
    agent: Agent,
    first_pause: Duration,
    /// The last file used up its attempts. Without a network every file would, so the next gets one.
    has_given_up: bool,
}

impl Downloader {
    pub fn new(proxy: Option<Proxy>) -> Self {
        #[expect(
            deprecated,
            reason = "the files are public and checksummed, so post-quantum secrecy adds nothing"
        )]
        let ring = Arc::new(rustls::crypto::ring::default_provider());
        let tls = TlsConfig::builder().unversioned_rustls_crypto_provider(ring).root_certs(roots());
        let config = Agent::config_builder().proxy(proxy).tls_config(tls.build());
        let agent = config.timeout_global(Some(PATIENCE)).build().into();
        Self { agent, first_pause: Duration::from_secs(1), has_given_up: false }
    }

    /// Writes the file into `folder`, only once its checksum has matched.
    pub fn store(&mut self, pinned: &Pinned, folder: &Path) -> Result<()> {
        let fetch = || read(self.agent.get(&pinned.address).call()?.into_body().into_reader());
        let (mut outcome, retries) = (fetch(), if self.has_given_up { 0 } else { RETRIES });
        for retry in 0..retries {
            if outcome.as_ref().is_err_and(may_pass) {
                std::thread::sleep(self.first_pause * (1 << retry));
                outcome = fetch();
            }
        }
        self.has_given_up = outcome.as_ref().is_err_and(may_pass);
        pinned.store(outcome?, folder)
    }
}

/// The system's certificates, or those in `SSL_CERT_FILE` and `SSL_CERT_DIR`; failing these, Mozilla's.
fn roots() -> RootCerts {
    let found = rustls_native_certs::load_native_certs().certs;
    let roots: Vec<_> = found.iter().map(|der| Certificate::from_der(der).to_owned()).collect();
    if roots.is_empty() { RootCerts::WebPki } else { RootCerts::new_with_certs(&roots) }
}

/// Whether another attempt could help: it does not once the server has refused the request itself.
fn may_pass(error: &anyhow::Error) -> bool {
    match error.downcast_ref() {
        Some(&ureq::Error::StatusCode(code)) => matches!(code, 408 | 429 | 500..),
        _ => true,
    }
}

impl Pinned {
    fn store(&self, mut contents: Vec<u8>, folder: &Path) -> Result<()> {
        if self.address.ends_with(".gz") {
            contents = read(MultiGzDecoder::new(&contents[..]))?;
        }
        let found = workspace::checksum(&contents);
        ensure!(found == self.sha256, "its checksum is {found}, not {}", self.sha256);
        if self.file.ends_with(".gz") {
            contents = read(GzEncoder::new(&contents[..], Compression::default()))?;
        }
        workspace::write(&folder.join(&self.file), contents)
    }
}

fn read(source: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(MOST_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader, Write};
    use std::net::TcpListener;

    use super::*;

    const TEXT: &[u8] = b"NAME tiny\nENDATA\n";

    fn response(status: &str, body: &[u8]) -> Vec<u8> {
        let length = body.len();
        let head =
            format!("HTTP/1.1 {status}\r\nConnection: close\r\nContent-Length: {length}\r\n\r\n");
        [head.as_bytes(), body].concat()
    }

    /// Downloads from a loopback server with these answers; gives the stored file, uncompressed.
    fn fetch(name: &str, responses: Vec<Vec<u8>>) -> Result<Vec<u8>> {
        let server = TcpListener::bind("127.0.0.1:0").unwrap();
        let pinned = Pinned {
            file: "lp/tiny.mps.gz".into(),
            address: format!("http://{}/{name}", server.local_addr().unwrap()),
            sha256: workspace::checksum(TEXT),
        };
        std::thread::spawn(move || {
            for response in responses {
                let (mut stream, _) = server.accept().unwrap();
                BufReader::new(&stream).lines().find(|line| line.as_ref().unwrap().is_empty());
                stream.write_all(&response).unwrap();
            }
        });
        let folder = tempfile::tempdir().unwrap();
        let mut downloader = Downloader { first_pause: Duration::ZERO, ..Downloader::new(None) };
        let outcome = downloader.store(&pinned, folder.path());
        let stored = std::fs::read(folder.path().join(&pinned.file));
        assert_eq!(stored.is_ok(), outcome.is_ok());
        outcome.and_then(|()| read(MultiGzDecoder::new(&stored?[..])))
    }

    #[test]
    fn plain_and_compressed_sources_give_the_same_file() {
        let compressed = read(GzEncoder::new(TEXT, Compression::fast())).unwrap();
        assert_eq!(fetch("tiny.mps", vec![response("200 OK", TEXT)]).unwrap(), TEXT);
        assert_eq!(fetch("tiny.mps.gz", vec![response("200 OK", &compressed)]).unwrap(), TEXT);
    }

    #[test]
    fn altered_or_missing_files_are_neither_stored_nor_tried_again() {
        let message = |status| {
            let responses = vec![response(status, b"other"), response("200 OK", TEXT)];
            fetch("tiny.mps", responses).unwrap_err().to_string()
        };
        assert!(message("200 OK").contains("its checksum is"));
        assert!(message("404 Not Found").contains("404"));
    }

    #[test]
    fn a_busy_server_or_a_broken_connection_is_tried_four_times() {
        let (busy, whole) = (response("503 Busy", b""), response("200 OK", TEXT));
        let cut = whole[..whole.len() - 3].to_vec();
        assert_eq!(
            fetch("tiny.mps", vec![busy.clone(), cut, vec![], whole.clone()]).unwrap(),
            TEXT
        );
        let error = fetch("tiny.mps", [vec![busy; 4], vec![whole]].concat()).unwrap_err();
        assert!(error.to_string().contains("503"));
    }
}
