//! A PostgreSQL URL, whose password must reach no message.

use super::{StoreError, StoreErrorKind, tls::Trust};
use postgres::{Config, config::SslMode};
use std::{path::Path, time::Duration};

/// For a connection to be made, and for a server that has gone to be noticed.
pub(super) const TIME_LIMIT: Duration = Duration::from_secs(10);

/// The name, if it is meant as a URL or might hold a password.
pub(super) fn in_name(name: &Path) -> Option<&str> {
    name.to_str().filter(|name| {
        name.contains(":/") || name.contains("password=") || name.starts_with("postgres:")
    })
}

/// Text with everything left out that might be a URL's user or password.
pub fn redact_passwords(text: &str) -> String {
    let line = |line: &str| {
        let line = line
            .split_once("password=")
            .map_or(line.to_owned(), |(kept, _)| format!("{kept}password=…"));
        match (
            line.find(":/").or(line.find("postgres:").map(|at| at + 8)),
            line.rfind('@'),
        ) {
            (Some(from), Some(to)) if from < to => format!("{}://…{}", &line[..from], &line[to..]),
            _ => line,
        }
    };
    text.split('\n').map(line).collect::<Vec<_>>().join("\n")
}

pub(super) struct Url {
    /// For messages.
    pub(super) name: String,
    pub(super) config: Config,
    pub(super) trust: Trust,
}

impl Url {
    pub(super) fn parse(text: &str) -> Result<Self, StoreError> {
        let name = redact_passwords(text);
        let (config, trust) = read(text.trim())
            .ok_or(StoreErrorKind::BadUrl)
            .map_err(StoreError::of(&name))?;
        Ok(Self {
            name,
            config,
            trust,
        })
    }
}

/// The crate's own errors are dropped, since they quote the text.
fn read(text: &str) -> Option<(Config, Trust)> {
    // The crate ends the password at the first @, and would take the rest of it for the host.
    let end = text[..text.find("password=").unwrap_or(text.len())]
        .rfind('@')
        .map_or(0, |at| at + 1);
    let (user, rest) = text.split_at(end);
    let user = user
        .strip_suffix('@')
        .map_or(String::new(), |user| user.replace('@', "%40") + "@");
    let rest = rest.replace('@', "%40");
    let (place, query) = rest.split_once('?').unwrap_or((&rest, ""));

    // Nor does it know of certificates.
    let (mut mode, mut roots, mut others) = ("prefer", None, Vec::new());
    for parameter in query.split('&').filter(|parameter| !parameter.is_empty()) {
        match parameter.split_once('=')? {
            ("sslmode", value) => mode = value,
            ("sslrootcert", value) => {
                roots = Some(
                    percent_encoding::percent_decode_str(value)
                        .decode_utf8()
                        .ok()?,
                )
            }
            _ => others.push(parameter),
        }
    }
    let url = Some(format!("{user}{place}?{}", others.join("&")));
    let mut config: Config = url
        .filter(|url| url.starts_with("postgres://") || url.starts_with("postgresql://"))?
        .parse()
        .ok()?;
    let trust = match (mode, roots) {
        (_, Some(path)) if path != "system" => Trust::File(path.into_owned()),
        ("verify-ca" | "verify-full", _) | (_, Some(_)) => Trust::System,
        _ => Trust::Anyone,
    };
    config.ssl_mode(match mode {
        "disable" => SslMode::Disable,
        "allow" | "prefer" if matches!(trust, Trust::Anyone) => SslMode::Prefer,
        "allow" | "prefer" | "require" | "verify-ca" | "verify-full" => SslMode::Require,
        _ => return None,
    });
    if let (None, Ok(password)) = (config.get_password(), std::env::var("PGPASSWORD")) {
        config.password(password);
    }
    config
        .application_name("dotbench")
        .connect_timeout(TIME_LIMIT);
    config
        .tcp_user_timeout(3 * TIME_LIMIT)
        .keepalives_idle(TIME_LIMIT);
    (!config.get_hosts().is_empty()).then_some((config, trust))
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
    fn a_password_is_read_whole_and_kept_out_of_the_name(
        #[case] text: &str,
        #[case] password: &str,
    ) {
        let url = Url::parse(text).unwrap();
        assert_eq!(
            (url.config.get_password(), url.config.get_dbname()),
            (Some(password.as_bytes()), Some("lots"))
        );
        assert!(
            url.name.contains("127.0.0.1") && !url.name.contains("s3") && !url.name.contains("cr"),
            "{}",
            url.name
        );
    }
}
