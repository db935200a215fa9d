//! The handlers of the page's HTTP routes.
//!
//! No handler touches the bench or writes to the store. A handler that receives input checks that
//! the station can take it now, and queues it for the main loop. It answers 202 (Accepted) if it
//! did so, and 409 (Conflict) if the station is busy or has moved on to another turn.

use super::view;
use crate::{
    station::{
        request::{Input, Request, WRONG_LABEL, busy_message},
        state::{Phase, StationState},
    },
    store::{Store, StoreError, TestRecord},
};
use axum::{
    Json, Router,
    extract::{DefaultBodyLimit, Query, State},
    http::{StatusCode, header::CONTENT_TYPE},
    response::{Html, IntoResponse},
    routing::{get, post},
};
use dotbench_instruments::Interrupt;
use serde::Deserialize;
use serde_json::{Value, json};
use std::{
    path::Path,
    sync::{Arc, mpsc::SyncSender},
    time::Duration,
};
use tokio::sync::watch;

/// The maximum size of a request's body. It equals the limit on a line of standard input.
const MAX_BODY_BYTES: usize = 4096;

/// The longest time for which `GET /state` waits for a change. It must stay below
/// `STATE_TIMEOUT_MS` in `station.js`, after which the page reports that the station is offline.
const LONG_POLL_TIMEOUT: Duration = Duration::from_secs(5);

/// A status code, and a message for the operator.
type TextResponse = (StatusCode, String);

/// The handlers' connection to the station.
#[derive(Clone)]
pub(in crate::station) struct StationHandle {
    /// The station's current state.
    pub(in crate::station) state: watch::Receiver<StationState>,
    /// The queue that the station's main loop reads.
    pub(in crate::station) inputs: SyncSender<Input>,
    /// The flag that stops a running test.
    pub(in crate::station) interrupt: Interrupt,
    /// The station's file, which is opened separately to look up a unit's history.
    pub(in crate::station) store_path: Arc<Path>,
}

/// Returns all the routes, without any access control.
pub(super) fn router(station: StationHandle) -> Router {
    Router::new()
        .route("/", get(get_page))
        .route("/station.js", get(get_script))
        .route("/station.css", get(get_style_sheet))
        .route("/state", get(get_state))
        .route("/input", post(post_input))
        .route("/action", post(post_action))
        .route("/history", get(get_history))
        .layer(DefaultBodyLimit::max(MAX_BODY_BYTES))
        .with_state(station)
}

async fn get_page(State(station): State<StationHandle>) -> Html<String> {
    Html(view::page(&station.snapshot()))
}

async fn get_script() -> impl IntoResponse {
    (
        [(CONTENT_TYPE, "text/javascript; charset=utf-8")],
        include_str!("station.js"),
    )
}

async fn get_style_sheet() -> impl IntoResponse {
    (
        [(CONTENT_TYPE, "text/css; charset=utf-8")],
        include_str!("station.css"),
    )
}

#[derive(Deserialize)]
struct StateQuery {
    /// The version of the state that the caller has already.
    after: Option<u64>,
}

/// Returns the state as JSON. If the caller already has the current version, this first waits for
/// a change or for [`LONG_POLL_TIMEOUT`].
async fn get_state(
    State(mut station): State<StationHandle>,
    Query(query): Query<StateQuery>,
) -> Json<Value> {
    let change = station
        .state
        .wait_for(|state| Some(state.version) != query.after);
    // The current state is the answer, whether or not the wait timed out.
    tokio::time::timeout(LONG_POLL_TIMEOUT, change).await.ok();
    Json(state_json(&station.snapshot()))
}

fn state_json(state: &StationState) -> Value {
    let phase = match state.phase {
        Phase::WaitingForLabel => "waiting",
        Phase::Testing { .. } => "testing",
        Phase::AskingQuestion { .. } | Phase::ConfirmingDeadUnit { .. } => "asking",
    };
    let last_test = state
        .last_test()
        .map(|test| json!({ "serial": test.serial, "verdict": test.verdict }));
    json!({
        "version": state.version,
        "turn": state.turn,
        "phase": phase,
        "question": state.phase.question(),
        "last": last_test,
        "shift": state.tally,
        "lot": state.lot.name,
        "operator": state.operator,
        "progress": state.lot_progress,
        "numbers": state.generates_serials,
        "title": view::title(state),
        "heading": view::heading(state).into_string(),
        "simulated": state.lot.simulated,
        "notice": state.notice,
        "warnings": state.warnings,
        "html": view::main_content(state).into_string(),
    })
}

#[derive(Deserialize)]
struct InputBody {
    /// A label or an answer.
    text: String,
    /// The turn that the sender was looking at. Without it, the current turn is assumed.
    turn: Option<u64>,
}

/// Queues a label or an answer.
async fn post_input(
    State(station): State<StationHandle>,
    Json(body): Json<InputBody>,
) -> TextResponse {
    let is_not_testing = |phase: &Phase| !matches!(phase, Phase::Testing { .. });
    station.queue(Request::Line(body.text), body.turn, is_not_testing)
}

/// What a button on the page asks for.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Action {
    /// Sign in the operator that `text` names.
    Operator,
    /// Switch to the lot that `text` names.
    Lot,
    /// Abort the running test.
    Stop,
    /// Answer the open question with "wrong label".
    WrongLabel,
}

#[derive(Deserialize)]
struct ActionBody {
    action: Action,
    #[serde(default)]
    text: String,
    /// The turn that the sender was looking at. Without it, the current turn is assumed.
    turn: Option<u64>,
}

/// Carries out or queues an action.
async fn post_action(
    State(station): State<StationHandle>,
    Json(body): Json<ActionBody>,
) -> TextResponse {
    match body.action {
        Action::Operator => station.queue(Request::SignIn(body.text), body.turn, Phase::is_idle),
        Action::Lot => station.queue(Request::ChangeLot(body.text), body.turn, Phase::is_idle),
        Action::WrongLabel => {
            let has_question = |phase: &Phase| phase.question().is_some();
            station.queue(
                Request::Line(WRONG_LABEL.to_owned()),
                body.turn,
                has_question,
            )
        }
        Action::Stop => station.stop_test(body.turn),
    }
}

impl StationHandle {
    /// Returns a copy of the state, so that the station is not locked while a page is rendered.
    fn snapshot(&self) -> StationState {
        self.state.borrow().clone()
    }

    /// Queues a request, if `turn` is not over and the station is in a phase that `accepts` it.
    fn queue(
        &self,
        request: Request,
        turn: Option<u64>,
        accepts: fn(&Phase) -> bool,
    ) -> TextResponse {
        let refusal = (StatusCode::CONFLICT, busy_message(request.text()));
        let state = self.state.borrow();
        if !accepts(&state.phase) || is_turn_over(turn, &state) {
            return refusal;
        }
        match self.inputs.try_send(Input::Page {
            request,
            turn: state.turn,
        }) {
            Ok(()) => (StatusCode::ACCEPTED, String::new()),
            Err(_) => refusal,
        }
    }

    /// Stops the running test, unless `turn` is over. This bypasses the queue, which the main loop
    /// does not read while it is measuring.
    fn stop_test(&self, turn: Option<u64>) -> TextResponse {
        // The borrow locks the state until the flag is set. The station cannot move on to the next
        // unit meanwhile, so the wrong test is never stopped.
        let state = self.state.borrow();
        if state.phase.is_idle() || is_turn_over(turn, &state) {
            return (
                StatusCode::CONFLICT,
                "The test had moved on, and was not stopped.".to_owned(),
            );
        }
        self.interrupt.set_stopped(true);
        (StatusCode::ACCEPTED, String::new())
    }
}

/// Returns whether a request names a turn other than the current one.
fn is_turn_over(requested_turn: Option<u64>, state: &StationState) -> bool {
    requested_turn.is_some_and(|turn| turn != state.turn)
}

#[derive(Deserialize)]
struct HistoryQuery {
    serial: String,
}

/// Returns every test of one unit in the station's file.
async fn get_history(
    State(station): State<StationHandle>,
    Query(query): Query<HistoryQuery>,
) -> Result<Json<Value>, TextResponse> {
    // Reading the store blocks, and the server has only one thread for all its requests.
    let task =
        tokio::task::spawn_blocking(move || history_json(&station.store_path, &query.serial));
    match task.await {
        Ok(Ok(history)) => Ok(Json(history)),
        Ok(Err(store_error)) => Err((StatusCode::INTERNAL_SERVER_ERROR, store_error.to_string())),
        Err(task_error) => Err((StatusCode::INTERNAL_SERVER_ERROR, task_error.to_string())),
    }
}

fn history_json(store_path: &Path, serial: &str) -> Result<Value, StoreError> {
    let records = Store::open(store_path)?.unit_history(serial)?;
    let tests: Vec<_> = records.iter().map(TestRecord::flattened).collect();
    let html = view::history(serial, &records).into_string();
    Ok(json!({ "tests": tests, "html": html }))
}
