//! Decides which HTTP requests may use the page.
//!
//! The page can start tests and answer questions, so a web site that the operator happens to visit
//! must not be able to call it. Each request passes three checks:
//!
//! 1. Its `Host` must be this station. That defeats DNS rebinding, in which another site points its
//!    own name at this machine.
//! 2. Its `Origin`, if it has one, must be that same host. That defeats cross-site requests.
//! 3. If the station has a token, the request must carry it, in a cookie or as a bearer token. A
//!    browser gets the cookie by opening `/?token=TOKEN` once.

use axum::{
    extract::{Request, State},
    http::{HeaderMap, HeaderName, HeaderValue, StatusCode, header, uri::Authority},
    middleware::Next,
    response::{IntoResponse, Redirect, Response},
};
use sha2::{Digest, Sha256};
use std::{net::IpAddr, sync::Arc};

/// The start of the cookie that holds the token.
const TOKEN_COOKIE_PREFIX: &str = "dotbench_token=";

/// The headers of every response. They keep the page from loading anything from another site, from
/// being framed by one, and from being cached.
const SECURITY_HEADERS: [(HeaderName, &str); 4] = [
    (
        header::CONTENT_SECURITY_POLICY,
        "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; \
         base-uri 'none'; form-action 'none'",
    ),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::REFERRER_POLICY, "same-origin"),
    (header::CACHE_CONTROL, "no-store"),
];

/// The rules for access to one station's page.
pub(super) struct AccessPolicy {
    /// The address that the station listens on.
    pub(super) listen_address: IpAddr,
    /// The names by which browsers may reach the station.
    pub(super) host_names: Vec<String>,
    /// The secret that every request must carry, if there is one.
    pub(super) token: Option<String>,
}

/// The middleware that applies the policy to a request, and adds the security headers.
pub(super) async fn enforce(
    State(policy): State<Arc<AccessPolicy>>,
    request: Request,
    next: Next,
) -> Response {
    let mut response = match policy.intercept(&request) {
        Some(response) => response,
        None => next.run(request).await,
    };
    for (name, value) in SECURITY_HEADERS {
        response
            .headers_mut()
            .insert(name, HeaderValue::from_static(value));
    }
    response
}

impl AccessPolicy {
    /// Returns `None` if a request may reach its handler. Otherwise it returns the response, which
    /// is a refusal or the redirect that sets the token's cookie.
    fn intercept(&self, request: &Request) -> Option<Response> {
        let headers = request.headers();
        let host = header_text(headers, header::HOST).unwrap_or_default();
        if !self.is_own_host(host) {
            let message = "This is not the station's name. Use its address, or give it --host.";
            return Some((StatusCode::FORBIDDEN, message).into_response());
        }
        if let Some(origin) = header_text(headers, header::ORIGIN)
            && !is_same_origin(origin, host)
        {
            let message = "Only the station's own page may call it.";
            return Some((StatusCode::FORBIDDEN, message).into_response());
        }

        let Some(token) = &self.token else {
            return None;
        };
        if is_token_in_url(request, token) {
            // The redirect takes the token out of the address bar.
            let cookie = format!("{TOKEN_COOKIE_PREFIX}{token}; HttpOnly; SameSite=Lax; Path=/");
            return Some(([(header::SET_COOKIE, cookie)], Redirect::to("/")).into_response());
        }
        if is_token_in_headers(headers, token) {
            return None;
        }
        let message = "Open /?token=TOKEN, with the station's token.";
        Some((StatusCode::UNAUTHORIZED, message).into_response())
    }

    /// Returns whether the value of a `Host` header names this station. Its port is ignored, so
    /// that a tunnel may use another.
    fn is_own_host(&self, host: &str) -> bool {
        // An authority may have `user@` before the name, but a `Host` header may not.
        if host.contains('@') {
            return false;
        }
        let Ok(authority) = host.parse::<Authority>() else {
            return false;
        };
        // An IPv6 address is written in brackets.
        let name = authority.host().trim_matches(['[', ']']);
        if let Ok(address) = name.parse::<IpAddr>()
            && self.is_own_address(address)
        {
            return true;
        }
        self.host_names
            .iter()
            .any(|own_name| own_name.eq_ignore_ascii_case(name))
    }

    /// Returns whether a numeric host is acceptable. A station that listens on every interface
    /// accepts any address, since DNS rebinding needs a name.
    fn is_own_address(&self, address: IpAddr) -> bool {
        address == self.listen_address
            || address.is_loopback()
            || self.listen_address.is_unspecified()
    }
}

/// Returns a header's value if the request has that header. A value that is not ASCII is returned
/// as empty text, so that it fails every check and does not count as absent.
fn header_text(headers: &HeaderMap, name: HeaderName) -> Option<&str> {
    let value = headers.get(name)?;
    Some(value.to_str().unwrap_or_default())
}

/// Returns whether an `Origin` has the same name and port as the `Host`.
fn is_same_origin(origin: &str, host: &str) -> bool {
    origin.strip_prefix("http://") == Some(host) || origin.strip_prefix("https://") == Some(host)
}

/// Returns whether the request is for `/?token=TOKEN` with the right token.
fn is_token_in_url(request: &Request, token: &str) -> bool {
    if request.uri().path() != "/" {
        return false;
    }
    let query = request.uri().query().unwrap_or_default();
    query
        .split('&')
        .filter_map(|parameter| parameter.strip_prefix("token="))
        .any(|offered| tokens_match(offered, token))
}

/// Returns whether the request has the right token in its cookie or as a bearer token.
fn is_token_in_headers(headers: &HeaderMap, token: &str) -> bool {
    let cookies = header_text(headers, header::COOKIE).unwrap_or_default();
    for cookie in cookies.split(';') {
        if let Some(offered) = cookie.trim().strip_prefix(TOKEN_COOKIE_PREFIX)
            && tokens_match(offered, token)
        {
            return true;
        }
    }
    let authorization = header_text(headers, header::AUTHORIZATION).unwrap_or_default();
    authorization
        .strip_prefix("Bearer ")
        .is_some_and(|offered| tokens_match(offered, token))
}

/// Compares two tokens by their digests, so that the time taken does not reveal how many leading
/// characters were right.
fn tokens_match(offered: &str, token: &str) -> bool {
    Sha256::digest(offered) == Sha256::digest(token)
}
