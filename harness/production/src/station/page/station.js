// Keeps the board current and the serial field in focus, and sends what is scanned or typed.

/** @typedef {{ version: number, turn: number, notice: string | null, html: string, heading: string, title: string, numbers: boolean }} State */

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} kind
 * @returns {T}
 */
function element(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page has no #${id}`);
  return found;
}

const entry = element("entry", HTMLFormElement);
const field = element("serial", HTMLInputElement);
const board = element("board", HTMLElement);
const notice = element("notice", HTMLElement);
const prompt = element("prompt", HTMLElement);
const heading = element("heading", HTMLElement);
const past = element("history", HTMLElement);
const offline = element("offline", HTMLElement);

/**
 * What the field asks for after a button has lent it out.
 * @type {Record<string, string>}
 */
const MODES = {
  operator: "Scan your badge, or type your name. Esc goes back.",
  lot: "Scan or type the next lot's name. Esc goes back.",
  history: "Scan or type a serial number to look up. Esc goes back.",
};
/**
 * A scanner sends a label's separators as Ctrl and these keys.
 * @type {Record<string, string>}
 */
const SEPARATORS = { "]": "\x1d", "^": "\x1e", 6: "\x1e", d: "" };
/** Keys that are closer together than this many milliseconds are one scan. */
const ONE_SCAN = 300;
/** After so many, a field that was lent out and left alone takes serial numbers again. */
const MODE_LASTS = 30000;
const usualPrompt = prompt.textContent;

/** Input counts only for the turn that was on the screen, so a yes never meets an unseen question. */
let turn = Number(board.dataset.turn);
/** The turn in which the field's text was begun, and when it last grew. */
let [begun, lastKey] = [turn, 0];
let [mode, numbers] = ["", false];

/** @type {(milliseconds: number) => Promise<void>} */
const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/**
 * Empties the field, for this mode or for serial numbers.
 * @param {string} next
 * @returns {void}
 */
function reset(next = "") {
  [field.value, mode, begun, lastKey] = ["", next, turn, Date.now()];
  prompt.textContent = MODES[mode] ?? usualPrompt;
  entry.classList.toggle("mode", mode !== "");
  sessionStorage.removeItem("typed");
}

/**
 * Drops what was typed in an earlier turn. A scan that is still coming is left to be refused whole.
 * @returns {void}
 */
function dropStale() {
  const idle = Date.now() - lastKey;
  if (field.value === "" && mode === "") begun = turn;
  else if ((begun !== turn && idle > ONE_SCAN) || (mode !== "" && idle > MODE_LASTS)) reset();
}

/**
 * @param {string} path
 * @param {{ text?: string, action?: string, turn: number }} request
 * @returns {Promise<void>}
 */
async function send(path, request) {
  past.hidden = true;
  try {
    const body = JSON.stringify(request);
    const reply = await fetch(path, { method: "POST", headers: { "content-type": "application/json" }, body });
    if (!reply.ok) notice.textContent = await reply.text();
  } catch {
    notice.textContent = "The station did not get that.";
  }
}

/**
 * @param {string} serial
 * @returns {Promise<void>}
 */
async function lookUp(serial) {
  try {
    const reply = await fetch(`/history?${new URLSearchParams({ serial }).toString()}`);
    /** @type {{ html: string }} */
    const found = await reply.json();
    [past.innerHTML, past.hidden] = [found.html, false];
  } catch {
    notice.textContent = "The store could not be read.";
  }
}

/** @returns {void} */
function submit() {
  dropStale();
  const text = field.value;
  if (text.trim() === "") {
    // A scanner's second line end is no request for the next unit.
    if (numbers && mode === "" && Date.now() - lastKey > ONE_SCAN) void send("/input", { text, turn });
  } else if (mode === "history") void lookUp(text);
  else if (mode === "") void send("/input", { text, turn: begun });
  else void send("/action", { action: mode, text, turn: begun });
  reset();
}

/** @returns {Promise<never>} */
async function follow() {
  /** @type {State | null} */
  let shown = null;
  for (;;) {
    try {
      const reply = await fetch(shown ? `/state?after=${shown.version}` : "/state", { signal: AbortSignal.timeout(8000) });
      /** @type {State} */
      const state = await reply.json();
      // It may be a new shift, with another lot or bench.
      if (!offline.hidden) {
        reset();
        location.reload();
      }
      // The station has escaped all that users wrote.
      if (state.html !== shown?.html) board.innerHTML = state.html;
      if (state.heading !== shown?.heading) [heading.innerHTML, document.title] = [state.heading, state.title];
      if (state.notice !== shown?.notice || (state.turn !== turn && board.querySelector(".testing"))) {
        notice.textContent = state.notice;
      }
      [shown, turn, numbers] = [state, state.turn, state.numbers];
      dropStale();
      if (document.activeElement === document.body) field.focus();
      await sleep(30);
    } catch {
      // An old PASS must not stand for a unit that nobody tested.
      [shown, offline.hidden, board.hidden] = [null, false, true];
      await sleep(1000);
    }
  }
}

/**
 * @param {DOMStringMap} button
 * @returns {void}
 */
function press({ answer, action, mode: next }) {
  reset(next);
  if (answer) void send("/input", { text: answer, turn });
  else if (action === "next") void send("/input", { text: "", turn });
  else if (action) void send("/action", { action, turn });
}

entry.addEventListener("submit", (event) => {
  event.preventDefault();
  submit();
});
field.addEventListener("beforeinput", (event) => {
  if (event.inputType !== "insertLineBreak") dropStale();
});
field.addEventListener("input", () => {
  lastKey = Date.now();
  if (mode === "") sessionStorage.setItem("typed", JSON.stringify([begun, field.value]));
});
document.addEventListener("keydown", (event) => {
  const separator = event.ctrlKey ? SEPARATORS[event.key] : undefined;
  if (event.key === "Enter" && event.repeat) event.preventDefault();
  else if (event.key === "Escape") {
    past.hidden = true;
    reset();
  } else if (separator !== undefined && field.value !== "") {
    event.preventDefault();
    [field.value, lastKey] = [field.value + separator, Date.now()];
  } else if (event.key === "Tab" && field.value !== "") {
    // Some scanners end a label with a tab.
    event.preventDefault();
    submit();
  } else if (event.key.length === 1 && !event.ctrlKey && !event.metaKey) {
    // Also from a button, which a scanner's Enter would otherwise press.
    field.focus();
  }
});
/**
 * @param {Event} event
 * @returns {DOMStringMap | undefined}
 */
const buttonOf = (event) => (event.target instanceof Element ? event.target.closest("button")?.dataset : undefined);
document.addEventListener("pointerdown", (event) => {
  // A running test redraws its button, which may so be gone before the click ends.
  if (buttonOf(event)?.action === "stop" && board.querySelector(".testing") && Date.now() - lastKey > ONE_SCAN) {
    press({ action: "stop" });
  }
});
document.addEventListener("click", (event) => {
  const button = buttonOf(event);
  const pressed = button?.action === "stop" && event.detail > 0 && board.querySelector(".testing");
  // The second click of a double one may meet the next question.
  if (button && event.detail < 2 && !pressed) press(button);
  field.focus();
});

/** @type {[number, string]} */
const [typedIn, typed] = JSON.parse(sessionStorage.getItem("typed") ?? '[0, ""]');
field.value = typedIn === turn ? typed : "";
field.focus();
setInterval(dropStale, ONE_SCAN);
void follow();
