//! The operator's page. The station draws it, and a small script keeps it current and sends input.

mod access;
mod view;

use super::{
    operator_input::{Input, Request, WRONG_LABEL, too_early},
    state::{Board, Phase},
};
use crate::store::Store;
use access::Guard;
use axum::{
    Json, Router,
    extract::{DefaultBodyLimit, Query, State},
    http::{StatusCode, header::CONTENT_TYPE},
    middleware,
    response::Html,
    routing::{get, post},
};
use dotbench_input::InputError;
use dotbench_instruments::Interrupt;
use serde::Deserialize;
use serde_json::{Value, json};
use std::{
    io,
    net::{SocketAddr, TcpListener, ToSocketAddrs},
    path::Path,
    sync::{Arc, mpsc::SyncSender},
    time::Duration,
};
use tokio::sync::watch;

const LONGEST_BODY: usize = 4096;
const SHORTEST_TOKEN: usize = 16;
/// A request for the next change is answered after this, with or without one.
const LONGEST_POLL: Duration = Duration::from_secs(5);

/// A socket that is listening, and its rules.
pub struct Listener {
    socket: TcpListener,
    address: SocketAddr,
    guard: Guard,
}

#[derive(Clone)]
pub(super) struct Shared {
    pub(super) board: watch::Receiver<Board>,
    pub(super) inputs: SyncSender<Input>,
    pub(super) interrupt: Interrupt,
    pub(super) store: Arc<Path>,
}

impl Listener {
    /// `typed` is `HOST:PORT`, or a port on loopback. `names` are those of this machine.
    pub fn bind(
        typed: &str,
        token: Option<String>,
        mut names: Vec<String>,
    ) -> Result<Self, InputError> {
        let port = typed.trim_start_matches(':').parse().ok();
        let address = port.map(|port| SocketAddr::from(([127, 0, 0, 1], port)));
        let address = address.or_else(|| {
            typed
                .to_socket_addrs()
                .ok()?
                .min_by_key(SocketAddr::is_ipv6)
        });
        let address = address.ok_or_else(|| {
            InputError::new(
                format!("`{typed}` is no address to listen on"),
                "give a port, or one like 127.0.0.1:8377",
            )
        })?;
        let remedy = format!(
            "set DOTBENCH_TOKEN to {SHORTEST_TOKEN} or more random letters, digits, - and _"
        );
        let plain = |token: &str| {
            token
                .bytes()
                .all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
        };
        match &token {
            None if !address.ip().is_loopback() => {
                return Err(InputError::new(
                    format!("{address} is open to the network, so the page needs a token"),
                    remedy,
                ));
            }
            Some(token) if token.len() < SHORTEST_TOKEN || !plain(token) => {
                return Err(InputError::new(
                    "the token is too short, or has other characters",
                    remedy,
                ));
            }
            _ => {}
        }
        let bound =
            TcpListener::bind(address).and_then(|socket| Ok((socket.local_addr()?, socket)));
        let (address, socket) = bound.map_err(|error| {
            InputError::new(
                format!("cannot listen on {address}: {error}"),
                "give another address or port",
            )
        })?;
        names.push("localhost".to_owned());
        Ok(Self {
            socket,
            address,
            guard: Guard {
                address: address.ip(),
                names,
                token,
            },
        })
    }

    /// What to open in a browser, less the token itself.
    pub fn url(&self) -> String {
        format!(
            "http://{}/{}",
            self.address,
            if self.guard.token.is_some() {
                "?token=TOKEN"
            } else {
                ""
            }
        )
    }

    /// Serves on a thread of its own, so that no browser can hold up a test.
    pub(super) fn serve(self, shared: Shared) -> io::Result<()> {
        let asset = |kind: &'static str, text: &'static str| {
            get(move || async move { ([(CONTENT_TYPE, kind)], text) })
        };
        let router = Router::new()
            .route(
                "/",
                get(|State(shared): State<Shared>| async move {
                    Html(view::page(&shared.board.borrow().clone()))
                }),
            )
            .route(
                "/station.js",
                asset("text/javascript; charset=utf-8", include_str!("station.js")),
            )
            .route(
                "/station.css",
                asset("text/css; charset=utf-8", include_str!("station.css")),
            )
            .route("/state", get(state))
            .route("/input", post(input))
            .route("/action", post(action))
            .route("/history", get(history))
            .layer(DefaultBodyLimit::max(LONGEST_BODY))
            .layer(middleware::from_fn_with_state(
                Arc::new(self.guard),
                access::admit,
            ))
            .with_state(shared);
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        self.socket.set_nonblocking(true)?;
        let socket = runtime.block_on(async { tokio::net::TcpListener::from_std(self.socket) })?;
        std::thread::spawn(move || runtime.block_on(async { axum::serve(socket, router).await }));
        Ok(())
    }
}

#[derive(Deserialize)]
struct After {
    after: Option<u64>,
}

/// With `after`, waits for a version other than that.
async fn state(
    State(mut shared): State<Shared>,
    Query(After { after }): Query<After>,
) -> Json<Value> {
    let changed = shared.board.wait_for(|board| Some(board.version) != after);
    tokio::time::timeout(LONGEST_POLL, changed).await.ok();
    let board = shared.board.borrow().clone();
    let (phase, question) = match &board.phase {
        Phase::Waiting => ("waiting", None),
        Phase::Testing { .. } => ("testing", None),
        Phase::Asking { question, .. } | Phase::Deciding { question } => ("asking", Some(question)),
    };
    let last = board
        .recent
        .front()
        .map(|last| json!({ "serial": last.serial, "verdict": last.verdict }));
    Json(json!({
        "version": board.version, "turn": board.turn, "phase": phase, "question": question, "last": last,
        "shift": board.tally,
        "lot": board.lot.name,
        "operator": board.operator,
        "progress": board.standing,
        "numbers": board.numbers,
        "title": view::title(&board),
        "heading": view::heading(&board).into_string(), "simulated": board.lot.simulated, "notice": board.notice, "warnings": board.warnings,
        "html": view::board(&board).into_string(),
    }))
}

#[derive(Deserialize)]
struct Sent {
    text: String,
    /// The turn that the sender was looking at.
    turn: Option<u64>,
}

impl Shared {
    /// Passes a request on, if the turn is not over and the station is in a phase that `takes` it.
    fn pass_on(
        &self,
        request: Request,
        turn: Option<u64>,
        takes: fn(&Phase) -> bool,
    ) -> (StatusCode, String) {
        let (Request::Line(text) | Request::Operator(text) | Request::Lot(text)) = &request;
        let (refusal, board) = (too_early(text), self.board.borrow());
        match takes(&board.phase)
            && turn.is_none_or(|turn| turn == board.turn)
            && self
                .inputs
                .try_send(Input::Page(request, board.turn))
                .is_ok()
        {
            true => (StatusCode::ACCEPTED, String::new()),
            false => (StatusCode::CONFLICT, refusal),
        }
    }
}

async fn input(
    State(shared): State<Shared>,
    Json(Sent { text, turn }): Json<Sent>,
) -> (StatusCode, String) {
    shared.pass_on(Request::Line(text), turn, |phase| {
        !matches!(phase, Phase::Testing { .. })
    })
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Deed {
    Operator,
    Lot,
    Stop,
    WrongLabel,
}

#[derive(Deserialize)]
struct Asked {
    action: Deed,
    #[serde(default)]
    text: String,
    turn: Option<u64>,
}

async fn action(
    State(shared): State<Shared>,
    Json(Asked { action, text, turn }): Json<Asked>,
) -> (StatusCode, String) {
    let is_idle = |phase: &Phase| matches!(phase, Phase::Waiting | Phase::Deciding { .. });
    match action {
        Deed::Operator => shared.pass_on(Request::Operator(text), turn, is_idle),
        Deed::Lot => shared.pass_on(Request::Lot(text), turn, is_idle),
        Deed::WrongLabel => shared.pass_on(Request::Line(WRONG_LABEL.to_owned()), turn, |phase| {
            matches!(phase, Phase::Asking { .. } | Phase::Deciding { .. })
        }),
        Deed::Stop => {
            // While the board is borrowed, the station cannot go on to the next unit.
            let board = shared.board.borrow();
            if is_idle(&board.phase) || turn.is_some_and(|turn| turn != board.turn) {
                return (
                    StatusCode::CONFLICT,
                    "The test had moved on, and was not stopped.".to_owned(),
                );
            }
            shared.interrupt.set_stopped(true);
            (StatusCode::ACCEPTED, String::new())
        }
    }
}

#[derive(Deserialize)]
struct Sought {
    serial: String,
}

async fn history(
    State(shared): State<Shared>,
    Query(Sought { serial }): Query<Sought>,
) -> Result<Json<Value>, (StatusCode, String)> {
    let read = tokio::task::spawn_blocking(move || {
        let records = Store::open(&shared.store)
            .and_then(|mut archive| archive.unit_history(&serial))
            .map_err(|error| error.to_string())?;
        let tests: Vec<_> = records.iter().map(|record| record.flattened()).collect();
        Ok(Json(
            json!({ "tests": tests, "html": view::history(&serial, &records).into_string() }),
        ))
    });
    read.await
        .unwrap_or_else(|error| Err(error.to_string()))
        .map_err(|error| (StatusCode::INTERNAL_SERVER_ERROR, error))
}
