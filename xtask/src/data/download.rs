//! Downloads of a pinned address and checksum.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, ensure};
use flate2::Compression;
use flate2::read::{GzEncoder, MultiGzDecoder};
use serde::Deserialize;
use ureq::tls::TlsConfig;
use ureq::{Agent, Proxy};

use crate::workspace;

const MOST_BYTES: u64 = 1 << 30;

/// A line of `data/outside-downloads.csv`.
#[derive(Deserialize)]
pub(super) struct Pinned {
    /// Its path in the data folder. It is stored compressed if that ends in `.gz`.
    pub file: String,
    pub address: String,
    /// Of the uncompressed contents.
    pub sha256: String,
}

pub(super) fn agent(proxy: Option<Proxy>) -> Agent {
    let patience = Some(Duration::from_secs(300));
    #[expect(
        deprecated,
        reason = "the files are public and checksummed, so post-quantum secrecy adds nothing"
    )]
    let ring = Arc::new(rustls::crypto::ring::default_provider());
    let tls = TlsConfig::builder().unversioned_rustls_crypto_provider(ring).build();
    Agent::config_builder().proxy(proxy).tls_config(tls).timeout_global(patience).build().into()
}

impl Pinned {
    /// Writes the file into `folder`, only once its checksum has matched.
    pub fn download(&self, agent: &Agent, folder: &Path) -> Result<()> {
        let mut contents = read(agent.get(&self.address).call()?.into_body().into_reader())?;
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

    /// Downloads from a loopback server that answers once; gives the stored file, uncompressed.
    fn fetch(name: &str, status: &str, body: &[u8]) -> Result<Vec<u8>> {
        let server = TcpListener::bind("127.0.0.1:0").unwrap();
        let pinned = Pinned {
            file: "lp/tiny.mps.gz".into(),
            address: format!("http://{}/{name}", server.local_addr().unwrap()),
            sha256: workspace::checksum(TEXT),
        };
        let head = format!("HTTP/1.1 {status}\r\nContent-Length: {}\r\n\r\n", body.len());
        let response = [head.as_bytes(), body].concat();
        std::thread::spawn(move || {
            let (mut stream, _) = server.accept().unwrap();
            BufReader::new(&stream).lines().find(|line| line.as_ref().unwrap().is_empty());
            stream.write_all(&response).unwrap();
        });
        let folder = tempfile::tempdir().unwrap();
        let outcome = pinned.download(&agent(None), folder.path());
        let stored = std::fs::read(folder.path().join(&pinned.file));
        assert_eq!(stored.is_ok(), outcome.is_ok());
        outcome.and_then(|()| read(MultiGzDecoder::new(&stored?[..])))
    }

    #[test]
    fn plain_and_compressed_sources_give_the_same_file() {
        let compressed = read(GzEncoder::new(TEXT, Compression::fast())).unwrap();
        assert_eq!(fetch("tiny.mps", "200 OK", TEXT).unwrap(), TEXT);
        assert_eq!(fetch("tiny.mps.gz", "200 OK", &compressed).unwrap(), TEXT);
    }

    #[test]
    fn altered_or_missing_files_are_not_stored() {
        let message = |status| fetch("tiny.mps", status, b"other").unwrap_err().to_string();
        assert!(message("200 OK").contains("its checksum is"));
        assert!(message("404 Not Found").contains("404"));
    }
}
