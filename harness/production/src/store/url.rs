//! Parses a PostgreSQL URL, and keeps its password out of every message.
//!
//! The `postgres` crate does most of the parsing. This module adds what the crate lacks: passwords
//! that contain `@`, the certificate options, and the variable `PGPASSWORD`.

use super::{
    error::{StoreError, StoreErrorKind},
    tls::CertificateCheck,
};
use percent_encoding::percent_decode_str;
use postgres::{Config, config::SslMode};
use std::{path::Path, time::Duration};

/// How long connecting and logging in may take. This is an engineering assumption: a lower value
/// reports a wrong address sooner, but may give up on a busy server.
pub(super) const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

/// How long a connection may be idle before TCP starts to probe whether the server is still there.
/// The value is an engineering assumption, as is the next one.
const KEEPALIVE_IDLE_TIME: Duration = Duration::from_secs(10);

/// How long sent data may go unacknowledged before the connection counts as lost. Without it, a
/// sync would hang for many minutes when the network fails.
const UNACKNOWLEDGED_DATA_TIMEOUT: Duration = Duration::from_secs(30);

/// The start of a password that is given as a parameter.
const PASSWORD_KEY: &str = "password=";

/// Returns a store's location as text if it looks like a URL, or `None` if it is a file's path.
///
/// The test is loose on purpose. A mistyped URL must not become the name of a file, or appear in a
/// message with its password.
pub(super) fn as_url(location: &Path) -> Option<&str> {
    let text = location.to_str()?;
    if text.contains(":/") || text.contains(PASSWORD_KEY) || text.starts_with("postgres:") {
        Some(text)
    } else {
        None
    }
}

/// Returns `text` with `…` in place of anything that might be the user or the password of a URL.
/// It works on any text, including a malformed URL or a message that quotes one.
pub fn redact_passwords(text: &str) -> String {
    let lines: Vec<String> = text.split('\n').map(redact_line).collect();
    lines.join("\n")
}

fn redact_line(line: &str) -> String {
    // A password may contain any character, so everything after `password=` is dropped.
    let line = match line.split_once(PASSWORD_KEY) {
        Some((before, _)) => format!("{before}{PASSWORD_KEY}…"),
        None => line.to_owned(),
    };
    // `user:password` lies between the scheme's colon and the last `@`.
    if let Some(colon) = find_scheme_colon(&line)
        && let Some(last_at_sign) = line.rfind('@')
        && colon < last_at_sign
    {
        return format!("{}://…{}", &line[..colon], &line[last_at_sign..]);
    }
    line
}

/// Returns the byte offset of the colon that ends a URL's scheme, even if the slashes are missing.
fn find_scheme_colon(line: &str) -> Option<usize> {
    if let Some(colon) = line.find(":/") {
        return Some(colon);
    }
    let scheme_start = line.find("postgres:")?;
    Some(scheme_start + "postgres".len())
}

/// A parsed PostgreSQL URL. It has no `Debug`, so that it cannot be logged by accident.
pub(super) struct ServerUrl {
    /// The URL without its user and password, for messages.
    pub(super) redacted: String,
    /// The connection settings, including the password.
    pub(super) config: Config,
    /// How the server's certificate is checked.
    pub(super) certificate_check: CertificateCheck,
}

impl ServerUrl {
    /// Parses a URL. If it has no password, the one in `PGPASSWORD` is used.
    pub(super) fn parse(text: &str) -> Result<Self, StoreError> {
        // The error says nothing specific, because the `postgres` crate's errors quote the URL.
        Self::try_parse(text)
            .ok_or_else(|| StoreErrorKind::InvalidUrl.in_store(&redact_passwords(text)))
    }

    fn try_parse(text: &str) -> Option<Self> {
        let url = text.trim();
        if !url.starts_with("postgres://") && !url.starts_with("postgresql://") {
            return None;
        }
        let (credentials, rest) = split_credentials(url);
        let (host_and_database, query) = rest.split_once('?').unwrap_or((&rest, ""));
        let options = QueryOptions::parse(query)?;

        let other_parameters = options.other_parameters.join("&");
        let mut config: Config = format!("{credentials}{host_and_database}?{other_parameters}")
            .parse()
            .ok()?;
        if config.get_hosts().is_empty() {
            return None;
        }
        if config.get_password().is_none()
            && let Ok(password) = std::env::var("PGPASSWORD")
        {
            config.password(password);
        }
        config
            .ssl_mode(options.ssl_mode()?)
            .application_name("dotbench")
            .connect_timeout(CONNECT_TIMEOUT)
            .tcp_user_timeout(UNACKNOWLEDGED_DATA_TIMEOUT)
            .keepalives_idle(KEEPALIVE_IDLE_TIME);
        Some(Self {
            redacted: redact_passwords(text),
            config,
            certificate_check: options.certificate_check(),
        })
    }
}

/// Splits a URL after the `@` that ends `scheme://user:password@`, and percent-encodes every other
/// `@`. The first part is empty if the URL has no credentials.
///
/// The `postgres` crate would end the password at its first `@`, and take the rest of it for the
/// host, which messages show.
fn split_credentials(url: &str) -> (String, String) {
    // An `@` after `password=` belongs to that parameter.
    let search_end = url.find(PASSWORD_KEY).unwrap_or(url.len());
    match url[..search_end].rfind('@') {
        Some(at_sign) => {
            let credentials = url[..at_sign].replace('@', "%40") + "@";
            let rest = url[at_sign + 1..].replace('@', "%40");
            (credentials, rest)
        }
        None => (String::new(), url.replace('@', "%40")),
    }
}

/// The query of a URL, with the TLS options taken out because the `postgres` crate rejects them.
struct QueryOptions<'a> {
    /// The value of `sslmode`.
    sslmode: &'a str,
    /// The value of `sslrootcert`: a file's path, or `system`.
    sslrootcert: Option<String>,
    /// The remaining `key=value` pairs, as they were written.
    other_parameters: Vec<&'a str>,
}

impl<'a> QueryOptions<'a> {
    /// Parses the text after the `?`, or returns `None` if it is malformed.
    fn parse(query: &'a str) -> Option<Self> {
        let mut options = Self {
            sslmode: "prefer",
            sslrootcert: None,
            other_parameters: Vec::new(),
        };
        for parameter in query.split('&').filter(|parameter| !parameter.is_empty()) {
            let (key, value) = parameter.split_once('=')?;
            match key {
                "sslmode" => options.sslmode = value,
                "sslrootcert" => {
                    let path = percent_decode_str(value).decode_utf8().ok()?;
                    options.sslrootcert = Some(path.into_owned());
                }
                _ => options.other_parameters.push(parameter),
            }
        }
        Some(options)
    }

    /// Returns how to check the certificate. Giving `sslrootcert` turns the check on in any mode.
    fn certificate_check(&self) -> CertificateCheck {
        match self.sslrootcert.as_deref() {
            Some("system") => CertificateCheck::SystemRoots,
            Some(path) => CertificateCheck::RootsInFile(path.to_owned()),
            None if matches!(self.sslmode, "verify-ca" | "verify-full") => {
                CertificateCheck::SystemRoots
            }
            None => CertificateCheck::Disabled,
        }
    }

    /// Returns whether TLS is off, optional or required, or `None` for an unknown `sslmode`.
    fn ssl_mode(&self) -> Option<SslMode> {
        match self.sslmode {
            "disable" => Some(SslMode::Disable),
            "allow" | "prefer" if self.sslrootcert.is_none() => Some(SslMode::Prefer),
            // Root certificates would protect nothing if the server could decline TLS.
            "allow" | "prefer" => Some(SslMode::Require),
            "require" | "verify-ca" | "verify-full" => Some(SslMode::Require),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case("postgres://qa:s3cret@127.0.0.1/lots", "s3cret")]
    #[case(
        "postgresql://qa:s3@cr/e?t@127.0.0.1:5433/lots?sslmode=verify-full",
        "s3@cr/e?t"
    )]
    #[case(
        "postgres://127.0.0.1/lots?user=qa&password=s3@cret&sslmode=require",
        "s3@cret"
    )]
    fn a_password_is_read_whole_and_kept_out_of_messages(
        #[case] text: &str,
        #[case] password: &str,
    ) {
        let url = ServerUrl::parse(text).unwrap();
        assert_eq!(url.config.get_password(), Some(password.as_bytes()));
        assert_eq!(url.config.get_dbname(), Some("lots"));
        let shown = url.redacted;
        assert!(shown.contains("127.0.0.1"), "{shown}");
        assert!(!shown.contains("s3") && !shown.contains("cr"), "{shown}");
    }

    #[rstest]
    #[case("", SslMode::Prefer, CertificateCheck::Disabled)]
    #[case("sslmode=disable", SslMode::Disable, CertificateCheck::Disabled)]
    #[case("sslmode=require", SslMode::Require, CertificateCheck::Disabled)]
    #[case("sslmode=verify-full", SslMode::Require, CertificateCheck::SystemRoots)]
    #[case("sslrootcert=a%20b.pem", SslMode::Require, CertificateCheck::RootsInFile("a b.pem".into()))]
    fn the_tls_options_choose_the_mode_and_the_certificate_check(
        #[case] query: &str,
        #[case] mode: SslMode,
        #[case] check: CertificateCheck,
    ) {
        let url = ServerUrl::parse(&format!("postgres://127.0.0.1/lots?{query}")).unwrap();
        assert_eq!(url.config.get_ssl_mode(), mode);
        assert_eq!(url.certificate_check, check);
    }
}
