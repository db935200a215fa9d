// The script of the operator's page.
//
// The station renders all the HTML. This script has three jobs:
//
// 1. It long-polls `/state`, and swaps in the HTML that has changed.
// 2. It keeps the one input field in focus, because a barcode scanner acts as a keyboard.
// 3. It sends what is scanned, typed or clicked to the station.
//
// The station numbers its prompts, and calls each one a *turn*. Input is sent with the turn that
// was on the screen when it was begun, and the station refuses it if that turn is over. A "y" can
// therefore never answer a question that the operator has not seen.
//
// The field normally takes a serial number or an answer. The buttons at the top put it in another
// *mode*, in which it takes one operator's name, one lot's name or one serial to look up.

/**
 * The fields of the reply to `GET /state` that this script uses.
 * @typedef {object} StationState
 * @property {number} version Increases with every change.
 * @property {number} turn Increases with every new prompt.
 * @property {string | null} notice The reason why the last input was refused.
 * @property {string} html The content of the main area.
 * @property {string} heading The content of the header.
 * @property {string} title The title for the browser's tab.
 * @property {boolean} numbers Whether empty input starts a test with a generated serial.
 */

/** The mode in which the field takes a serial number or an answer. */
const DEFAULT_MODE = "";

/**
 * The prompt for each of the other modes. The keys are the buttons' `data-mode` values.
 * @type {Record<string, string>}
 */
const MODE_PROMPTS = {
  operator: "Scan your badge, or type your name. Esc goes back.",
  lot: "Scan or type the next lot's name. Esc goes back.",
  history: "Scan or type a serial number to look up. Esc goes back.",
};

/**
 * A scanner types a label's control characters as Ctrl and one of these keys. They stand for the
 * group separator, the record separator (two keys), and end of transmission, which is dropped.
 * @type {Record<string, string>}
 */
const CONTROL_KEY_TEXT = { "]": "\x1d", "^": "\x1e", 6: "\x1e", d: "" };

/**
 * Keys that are no further apart than this belong to one scan. The value is an assumption: far
 * above the gap between a scanner's keys, and below the time that a person takes to act again.
 */
const MAX_SCAN_KEY_GAP_MS = 300;

/** A mode ends after this long with no key, so that a later label is not taken for a name. */
const MODE_TIMEOUT_MS = 30000;

/** The station answers a poll within 5 s. With no answer in this time, it counts as offline. */
const STATE_TIMEOUT_MS = 8000;

/** The pause between polls, which limits redrawing to about 30 times a second during a test. */
const POLL_PAUSE_MS = 30;

/** The pause between attempts to reach a station that is offline. */
const RECONNECT_PAUSE_MS = 1000;

/** The key in session storage under which unsent text survives a reload of the page. */
const DRAFT_STORAGE_KEY = "typed";

/**
 * Returns the element with this id, and checks its type.
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
function requireElement(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) {
    throw new Error(`the page has no #${id}`);
  }
  return element;
}

const form = requireElement("entry", HTMLFormElement);
const field = requireElement("serial", HTMLInputElement);
const promptLabel = requireElement("prompt", HTMLElement);
const notice = requireElement("notice", HTMLElement);
const heading = requireElement("heading", HTMLElement);
const mainArea = requireElement("board", HTMLElement);
const historyPanel = requireElement("history", HTMLElement);
const offlineBanner = requireElement("offline", HTMLElement);
const defaultPrompt = promptLabel.textContent;

/** The turn that is on the screen. */
let currentTurn = Number(mainArea.dataset.turn);
/** The turn in which the text in the field was begun. */
let textTurn = currentTurn;
/** The time at which the field last changed or was reset, in milliseconds since 1970. */
let lastKeyTime = 0;
/** What the field is taking: `DEFAULT_MODE`, or a key of `MODE_PROMPTS`. */
let mode = DEFAULT_MODE;
/** Whether empty input starts a test with a generated serial. */
let generatesSerials = false;

// The input field.

/**
 * Returns whether the last key was so recent that a scan may still be arriving.
 * @returns {boolean}
 */
function isScanInProgress() {
  return Date.now() - lastKeyTime <= MAX_SCAN_KEY_GAP_MS;
}

/**
 * Empties the field, and puts it in a mode.
 * @param {string} [newMode]
 * @returns {void}
 */
function resetField(newMode = DEFAULT_MODE) {
  field.value = "";
  mode = newMode;
  textTurn = currentTurn;
  lastKeyTime = Date.now();
  promptLabel.textContent = MODE_PROMPTS[mode] ?? defaultPrompt;
  form.classList.toggle("mode", mode !== DEFAULT_MODE);
  sessionStorage.removeItem(DRAFT_STORAGE_KEY);
}

/**
 * Discards text that was begun in an earlier turn, and ends a mode that has timed out.
 *
 * A scan that is still arriving is left alone, for the station to refuse as a whole. Clearing the
 * field in the middle of it would turn the rest of the label into a new serial number.
 * @returns {void}
 */
function discardStaleText() {
  if (field.value === "" && mode === DEFAULT_MODE) {
    textTurn = currentTurn;
    return;
  }
  const isFromEarlierTurn = textTurn !== currentTurn && !isScanInProgress();
  const hasModeTimedOut = mode !== DEFAULT_MODE && Date.now() - lastKeyTime > MODE_TIMEOUT_MS;
  if (isFromEarlierTurn || hasModeTimedOut) {
    resetField();
  }
}

/**
 * Sends the text in the field to wherever the mode says, and resets the field.
 * @returns {void}
 */
function submitField() {
  discardStaleText();
  const text = field.value;
  if (text.trim() === "") {
    // Some scanners end a label with two line ends. The second must not start another unit.
    if (generatesSerials && mode === DEFAULT_MODE && !isScanInProgress()) {
      void post("/input", { text, turn: currentTurn });
    }
  } else if (mode === "history") {
    void showHistory(text);
  } else if (mode === DEFAULT_MODE) {
    void post("/input", { text, turn: textTurn });
  } else {
    void post("/action", { action: mode, text, turn: textTurn });
  }
  resetField();
}

/**
 * Saves the unsent text and its turn, so that a reload does not lose half a label.
 * @returns {void}
 */
function saveDraft() {
  sessionStorage.setItem(DRAFT_STORAGE_KEY, JSON.stringify([textTurn, field.value]));
}

/**
 * Puts the saved text back in the field, unless its turn is over.
 * @returns {void}
 */
function restoreDraft() {
  /** @type {[number, string]} */
  const [draftTurn, draftText] = JSON.parse(sessionStorage.getItem(DRAFT_STORAGE_KEY) ?? '[0, ""]');
  field.value = draftTurn === currentTurn ? draftText : "";
}

// Requests to the station.

/**
 * Sends input or an action, and shows the reason if the station refuses it.
 * @param {string} path
 * @param {{ text?: string, action?: string, turn: number }} body
 * @returns {Promise<void>}
 */
async function post(path, body) {
  historyPanel.hidden = true;
  try {
    const response = await fetch(path, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(body),
    });
    if (!response.ok) {
      notice.textContent = await response.text();
    }
  } catch {
    notice.textContent = "The station did not get that.";
  }
}

/**
 * Looks up a unit's tests, and shows them.
 * @param {string} serial
 * @returns {Promise<void>}
 */
async function showHistory(serial) {
  try {
    const response = await fetch(`/history?${new URLSearchParams({ serial }).toString()}`);
    /** @type {{ html: string }} */
    const unitHistory = await response.json();
    historyPanel.innerHTML = unitHistory.html;
    historyPanel.hidden = false;
  } catch {
    notice.textContent = "The store could not be read.";
  }
}

// Following the station's state.

/**
 * @param {number} milliseconds
 * @returns {Promise<void>}
 */
function sleep(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/**
 * Returns whether the page is showing a running test, as opposed to a question or a verdict.
 * @returns {boolean}
 */
function isShowingRunningTest() {
  return mainArea.querySelector(".testing") !== null;
}

/**
 * Fetches the station's state. Given the previous one, the station first waits for a change.
 * @param {StationState | null} previous
 * @returns {Promise<StationState>}
 */
async function fetchState(previous) {
  const url = previous ? `/state?after=${previous.version}` : "/state";
  const response = await fetch(url, { signal: AbortSignal.timeout(STATE_TIMEOUT_MS) });
  return response.json();
}

/**
 * Shows a new state. Only the parts that have changed are replaced, so that a button keeps the
 * focus. The HTML is safe to insert, because the station has escaped all text from users.
 * @param {StationState} state
 * @param {StationState | null} previous
 * @returns {void}
 */
function showState(state, previous) {
  if (state.html !== previous?.html) {
    mainArea.innerHTML = state.html;
  }
  if (state.heading !== previous?.heading) {
    heading.innerHTML = state.heading;
    document.title = state.title;
  }
  // A notice that this script wrote stays until the station has its own, or the test moves on.
  const hasTestMovedOn = state.turn !== currentTurn && isShowingRunningTest();
  if (state.notice !== previous?.notice || hasTestMovedOn) {
    notice.textContent = state.notice;
  }
  currentTurn = state.turn;
  generatesSerials = state.numbers;
  discardStaleText();
  if (document.activeElement === document.body) {
    field.focus();
  }
}

/**
 * Keeps the page up to date for as long as it is open.
 * @returns {Promise<never>}
 */
async function followStation() {
  /** @type {StationState | null} */
  let previous = null;
  for (;;) {
    try {
      const state = await fetchState(previous);
      if (!offlineBanner.hidden) {
        // The station is back. It may be a new shift with another lot or bench, so start afresh.
        resetField();
        location.reload();
      }
      showState(state, previous);
      previous = state;
      await sleep(POLL_PAUSE_MS);
    } catch {
      // The last verdict is hidden, so that an old PASS is not taken for the next unit's.
      previous = null;
      offlineBanner.hidden = false;
      mainArea.hidden = true;
      await sleep(RECONNECT_PAUSE_MS);
    }
  }
}

// Keyboard and mouse.

/**
 * Handles the keys that have a special meaning, wherever the focus is.
 * @param {KeyboardEvent} event
 * @returns {void}
 */
function handleKeyDown(event) {
  const controlText = event.ctrlKey ? CONTROL_KEY_TEXT[event.key] : undefined;
  const isPrintable = event.key.length === 1 && !event.ctrlKey && !event.metaKey;
  if (event.key === "Enter" && event.repeat) {
    // Holding Enter down must not submit again and again.
    event.preventDefault();
  } else if (event.key === "Escape") {
    historyPanel.hidden = true;
    resetField();
  } else if (controlText !== undefined && field.value !== "") {
    event.preventDefault();
    field.value += controlText;
    lastKeyTime = Date.now();
  } else if (event.key === "Tab" && field.value !== "") {
    // Some scanners end a label with Tab.
    event.preventDefault();
    submitField();
  } else if (isPrintable) {
    // If a button kept the focus, the Enter at the end of a scan would press it.
    field.focus();
  }
}

/**
 * Returns the `data-` attributes of the button on which an event happened, if it was on one.
 * @param {Event} event
 * @returns {DOMStringMap | undefined}
 */
function buttonData(event) {
  if (!(event.target instanceof Element)) {
    return undefined;
  }
  return event.target.closest("button")?.dataset;
}

/**
 * Does what a button's `data-answer`, `data-action` or `data-mode` attribute says.
 * @param {DOMStringMap} button
 * @returns {void}
 */
function pressButton(button) {
  resetField(button.mode);
  if (button.answer) {
    void post("/input", { text: button.answer, turn: currentTurn });
  } else if (button.action === "next") {
    void post("/input", { text: "", turn: currentTurn });
  } else if (button.action) {
    void post("/action", { action: button.action, turn: currentTurn });
  }
}

/**
 * Stops a running test as soon as its Stop button goes down. The button is redrawn at every step,
 * so it may be gone before a whole click has happened.
 * @param {PointerEvent} event
 * @returns {void}
 */
function handlePointerDown(event) {
  // Every press resets the field, so the last condition also ignores the second half of a double
  // click on a button that has just been replaced by Stop.
  if (buttonData(event)?.action === "stop" && isShowingRunningTest() && !isScanInProgress()) {
    pressButton({ action: "stop" });
  }
}

/**
 * Presses the button that was clicked, and gives the focus back to the field.
 * @param {MouseEvent} event Its `detail` counts the clicks, and is 0 for a press by keyboard.
 * @returns {void}
 */
function handleClick(event) {
  const button = buttonData(event);
  const isMouseClick = event.detail > 0;
  const isStopButton = button?.action === "stop";
  const isHandledOnPointerDown = isStopButton && isMouseClick && isShowingRunningTest();
  // The second half of a double click could answer the next question.
  const isRepeatedClick = event.detail >= 2;
  if (button && !isRepeatedClick && !isHandledOnPointerDown) {
    pressButton(button);
  }
  field.focus();
}

// Start-up.

form.addEventListener("submit", (event) => {
  event.preventDefault();
  submitField();
});
field.addEventListener("beforeinput", (event) => {
  if (event.inputType !== "insertLineBreak") {
    discardStaleText();
  }
});
field.addEventListener("input", () => {
  lastKeyTime = Date.now();
  if (mode === DEFAULT_MODE) {
    saveDraft();
  }
});
document.addEventListener("keydown", handleKeyDown);
document.addEventListener("pointerdown", handlePointerDown);
document.addEventListener("click", handleClick);

restoreDraft();
field.focus();
setInterval(discardStaleText, MAX_SCAN_KEY_GAP_MS);
void followStation();
