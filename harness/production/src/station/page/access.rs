//! Who may use the page.

use axum::{
    extract::{Request, State},
    http::{HeaderMap, HeaderName, HeaderValue, StatusCode, header, uri::Authority},
    middleware::Next,
    response::{IntoResponse, Redirect, Response},
};
use sha2::{Digest, Sha256};
use std::{net::IpAddr, sync::Arc};

const COOKIE: &str = "dotbench_token=";
const POLICY: [(HeaderName, &str); 4] = [
    (
        header::CONTENT_SECURITY_POLICY,
        "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    ),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::REFERRER_POLICY, "same-origin"),
    (header::CACHE_CONTROL, "no-store"),
];

pub(super) struct Guard {
    pub(super) address: IpAddr,
    /// The names by which the station may be reached.
    pub(super) names: Vec<String>,
    pub(super) token: Option<String>,
}

fn text(headers: &HeaderMap, name: HeaderName) -> Option<&str> {
    headers
        .get(name)
        .map(|value| value.to_str().unwrap_or_default())
}

impl Guard {
    /// Another site can point its own name at this machine, but cannot be at a bare address of it.
    fn is_own(&self, host: &str) -> bool {
        let Ok(authority) = host.parse::<Authority>() else {
            return false;
        };
        let name = authority.host().trim_matches(['[', ']']);
        let own = |address: IpAddr| {
            address == self.address || address.is_loopback() || self.address.is_unspecified()
        };
        !host.contains('@')
            && (name.parse().is_ok_and(own)
                || self.names.iter().any(|own| own.eq_ignore_ascii_case(name)))
    }

    fn refusal(&self, request: &Request) -> Option<Response> {
        let headers = request.headers();
        let Some(host) = text(headers, header::HOST).filter(|host| self.is_own(host)) else {
            return Some(
                (
                    StatusCode::FORBIDDEN,
                    "This is not the station's name. Use its address, or give it --host.",
                )
                    .into_response(),
            );
        };
        let same = |origin: &str| {
            origin
                .strip_prefix("http://")
                .or(origin.strip_prefix("https://"))
                == Some(host)
        };
        if !text(headers, header::ORIGIN).is_none_or(same) {
            return Some(
                (
                    StatusCode::FORBIDDEN,
                    "Only the station's own page may call it.",
                )
                    .into_response(),
            );
        }
        let token = self.token.as_deref()?;
        // Digests are compared, so that the time it takes tells nothing of the token.
        let is_token = |offered: &str| Sha256::digest(offered) == Sha256::digest(token);
        let query = request.uri().query().unwrap_or_default().split('&');
        if request.uri().path() == "/"
            && query
                .filter_map(|pair| pair.strip_prefix("token="))
                .any(is_token)
        {
            let cookie = format!("{COOKIE}{token}; HttpOnly; SameSite=Lax; Path=/");
            return Some(([(header::SET_COOKIE, cookie)], Redirect::to("/")).into_response());
        }
        let cookies = text(headers, header::COOKIE).unwrap_or_default().split(';');
        let bearer =
            text(headers, header::AUTHORIZATION).and_then(|value| value.strip_prefix("Bearer "));
        let admitted = cookies
            .filter_map(|cookie| cookie.trim().strip_prefix(COOKIE))
            .chain(bearer)
            .any(is_token);
        (!admitted).then(|| {
            (
                StatusCode::UNAUTHORIZED,
                "Open /?token=TOKEN, with the station's token.",
            )
                .into_response()
        })
    }
}

pub(super) async fn admit(
    State(guard): State<Arc<Guard>>,
    request: Request,
    next: Next,
) -> Response {
    let mut response = match guard.refusal(&request) {
        Some(refusal) => refusal,
        None => next.run(request).await,
    };
    response
        .headers_mut()
        .extend(POLICY.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}
