// Keeps the board current and the serial field in focus, and sends what is scanned or typed.

/** @typedef {{ version: number, turn: number, notice: string | null, html: string }} State */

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
const offline = element("offline", HTMLElement);

/** Input counts only for the turn that was on the screen, so a yes never meets an unseen question. */
let turn = Number(board.dataset.turn);

/** @type {(milliseconds: number) => Promise<void>} */
const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/**
 * @param {string} text
 * @returns {Promise<void>}
 */
async function send(text) {
  try {
    const body = JSON.stringify({ text, turn });
    const reply = await fetch("/input", { method: "POST", headers: { "content-type": "application/json" }, body });
    if (!reply.ok) notice.textContent = await reply.text();
  } catch {
    notice.textContent = "The station did not get that.";
  }
}

/** @returns {void} */
function submit() {
  if (field.value.trim() !== "") void send(field.value);
  field.value = "";
  sessionStorage.removeItem("typed");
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
      if (!offline.hidden) location.reload();
      // The station has escaped all that users wrote.
      if (state.html !== shown?.html) board.innerHTML = state.html;
      if (state.notice !== shown?.notice || (state.turn !== turn && board.querySelector(".testing"))) {
        notice.textContent = state.notice;
      }
      [shown, turn] = [state, state.turn];
      if (document.activeElement === document.body) field.focus();
      await sleep(30);
    } catch {
      // An old PASS must not stand for a unit that nobody tested.
      [shown, offline.hidden, board.hidden] = [null, false, true];
      await sleep(1000);
    }
  }
}

entry.addEventListener("submit", (event) => {
  event.preventDefault();
  submit();
});
field.addEventListener("input", () => sessionStorage.setItem("typed", field.value));
document.addEventListener("keydown", (event) => {
  if (event.key === "Tab" && field.value !== "") {
    // Some scanners end a label with a tab.
    event.preventDefault();
    submit();
  } else if (event.key.length === 1 && !event.ctrlKey && !event.metaKey) {
    // Also from a button, which a scanner's Enter would otherwise press.
    field.focus();
  }
});
document.addEventListener("click", (event) => {
  const answer = event.target instanceof Element ? event.target.closest("button")?.dataset.answer : undefined;
  if (answer) void send(answer);
  field.focus();
});

field.value = sessionStorage.getItem("typed") ?? "";
field.focus();
void follow();
