//! Opens the page's port, and runs the web server.

use super::{
    access::{self, AccessPolicy},
    routes::{self, StationHandle},
};
use axum::middleware;
use dotbench_input::InputError;
use std::{
    io,
    net::{Ipv4Addr, SocketAddr, TcpListener, ToSocketAddrs},
    sync::Arc,
};

/// The minimum length of a token. Each character has 64 possible values, so 16 random ones hold 96
/// bits, which is too many to guess over a network.
const MIN_TOKEN_CHARS: usize = 16;

/// A port that is open for the page, and not yet served.
///
/// Binding is a separate step so that a bad address or token is refused before the store is created
/// or the bench is opened.
pub struct PageListener {
    socket: TcpListener,
    /// The address that was bound. If port 0 was requested, it has the port that the system chose.
    address: SocketAddr,
    policy: AccessPolicy,
}

impl PageListener {
    /// Listens on `address`, which is `HOST:PORT`, or a port alone for the loopback interface.
    ///
    /// Any address other than loopback needs a `token`. `host_names` are the names, apart from
    /// `localhost`, by which browsers may reach this machine.
    pub fn bind(
        address: &str,
        token: Option<String>,
        mut host_names: Vec<String>,
    ) -> Result<Self, InputError> {
        let requested = resolve_address(address)?;
        check_token(token.as_deref(), requested)?;

        let cannot_listen = |error: io::Error| {
            InputError::new(
                format!("cannot listen on {requested}: {error}"),
                "give another address or port",
            )
        };
        let socket = TcpListener::bind(requested).map_err(cannot_listen)?;
        let address = socket.local_addr().map_err(cannot_listen)?;
        host_names.push("localhost".to_owned());
        let policy = AccessPolicy {
            listen_address: address.ip(),
            host_names,
            token,
        };
        Ok(Self {
            socket,
            address,
            policy,
        })
    }

    /// Returns the URL to open in a browser. It has the word `TOKEN` in place of the secret, so it
    /// is safe to print.
    pub fn url(&self) -> String {
        let query = if self.policy.token.is_some() {
            "?token=TOKEN"
        } else {
            ""
        };
        format!("http://{}/{query}", self.address)
    }

    /// Serves the page until the process ends. It does so on a thread of its own, so that no
    /// browser can delay a test.
    pub(in crate::station) fn serve(self, station: StationHandle) -> io::Result<()> {
        let access_check = middleware::from_fn_with_state(Arc::new(self.policy), access::enforce);
        let router = routes::router(station).layer(access_check);
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        self.socket.set_nonblocking(true)?;
        let socket = runtime.block_on(async { tokio::net::TcpListener::from_std(self.socket) })?;
        std::thread::spawn(move || runtime.block_on(async { axum::serve(socket, router).await }));
        Ok(())
    }
}

/// Parses `PORT`, `:PORT` or `HOST:PORT`. If a host has several addresses, IPv4 is preferred.
fn resolve_address(text: &str) -> Result<SocketAddr, InputError> {
    if let Ok(port) = text.trim_start_matches(':').parse::<u16>() {
        return Ok(SocketAddr::from((Ipv4Addr::LOCALHOST, port)));
    }
    if let Ok(addresses) = text.to_socket_addrs()
        && let Some(address) = addresses.min_by_key(SocketAddr::is_ipv6)
    {
        return Ok(address);
    }
    Err(InputError::new(
        format!("`{text}` is no address to listen on"),
        "give a port, or one like 127.0.0.1:8377",
    ))
}

/// Fails if the token is weak, or if there is none and other machines could reach `address`.
fn check_token(token: Option<&str>, address: SocketAddr) -> Result<(), InputError> {
    let remedy =
        format!("set DOTBENCH_TOKEN to {MIN_TOKEN_CHARS} or more random letters, digits, - and _");
    let Some(token) = token else {
        if address.ip().is_loopback() {
            return Ok(());
        }
        let problem = format!("{address} is open to the network, so the page needs a token");
        return Err(InputError::new(problem, remedy));
    };
    // These characters need no escaping in a URL or a cookie.
    let is_url_safe = token
        .chars()
        .all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_');
    if token.len() < MIN_TOKEN_CHARS || !is_url_safe {
        return Err(InputError::new(
            "the token is too short, or has other characters",
            remedy,
        ));
    }
    Ok(())
}
