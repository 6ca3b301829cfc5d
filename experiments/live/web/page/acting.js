// Buttons, forms and the dialog. Each acts once however often it is pressed, and always says what came of it.

import { $, el, keepFocus, problem, refreshScreen, show, warnings } from "./parts.js";

const TOO_NEW_MS = 500; // in which a button that has just appeared cannot have been read
const working = new Set(); // the keys of the buttons whose work is under way

// The second click of a double click must not press whatever has appeared under the pointer.
let firstClicked;
function ignoreStrayClick(event) {
  const control = event.target.closest("button, a");
  const clicked = control?.dataset.key ?? control;
  if (event.detail < 2) firstClicked = clicked;
  const isStray = clicked !== firstClicked || (event.detail > 0 && control?.ariaDisabled === "true");
  if (!control || !isStray) return;
  event.preventDefault();
  event.stopPropagation();
}
addEventListener("click", ignoreStrayClick, true);
addEventListener("keydown", (event) => event.key === "Enter" && event.repeat && event.preventDefault(), true);

/** Say what was done. It stays in view, on every screen, until it is dismissed or replaced. */
export function notify(text, { kind = "done", buttons = [] } = {}) {
  const dismiss = () => {
    show($("#notice"));
    $("main").focus({ preventScroll: true });
  };
  const close = el("button", { class: "quiet", "data-key": "dismiss", onclick: dismiss }, "Dismiss");
  show($("#notice"));
  show($("#notice"), el("div", { class: kind }, el("p", {}, text), el("p", { class: "buttons" }, buttons, close)));
}

/** Report a failure whose form is no longer on the screen, or that had none. */
function notifyFailure(error, what, again) {
  const buttons = [error.mayBeDone && again && button("Try again", "try again", again)];
  notify([what && `${what}: `, error.message], { kind: "problem", buttons });
  refreshScreen();
}

/** A button that runs `work`. `key` tells it from the like buttons of other rows. */
export function button(words, key, work, attributes = {}) {
  async function onclick({ currentTarget }) {
    if (working.has(key)) return;
    working.add(key);
    currentTarget.ariaBusy = "true";
    await Promise.resolve().then(work).catch(notifyFailure);
    currentTarget.ariaBusy = null;
    working.delete(key);
  }
  return el("button", { type: "button", class: "quiet", "data-key": key, onclick, ...attributes }, words);
}

/** A form's button that commits the carrier. It takes no click for a moment after it appears. */
export function commitButton(words) {
  const element = el("button", { "aria-disabled": "true" }, words);
  setTimeout(() => (element.ariaDisabled = null), TOO_NEW_MS);
  return element;
}

/**
 * A form that shows its own errors, and is sent only once at a time.
 *
 * A form that `onlyAsks`, and is edited and sent again meanwhile, sends the new values next.
 */
export function form({ onlyAsks = false, ...attributes }, send, ...children) {
  const said = el("div", { class: "said" });
  const element = el("form", attributes, children, said);
  let [isSentAgain, isEdited, isRefused] = [false, false, false];

  function forgetError() {
    show(said);
    element.querySelector("[aria-invalid]")?.removeAttribute("aria-invalid");
  }

  async function submit() {
    const given = Object.fromEntries(new FormData(element));
    [element.ariaBusy, isSentAgain, isEdited] = ["true", false, false];
    forgetError();
    try {
      await send(given);
    } catch (error) {
      if (!element.isConnected) return notifyFailure(error, element.ariaLabel, () => send(given));
      isRefused = !error.mayBeDone;
      show(said, problem(error));
      said.scrollIntoView({ block: "nearest" });
      element.elements[error.field]?.setAttribute("aria-invalid", "true");
    } finally {
      element.ariaBusy = null;
    }
    if (onlyAsks && isSentAgain) element.requestSubmit();
  }

  element.addEventListener("submit", (event) => {
    event.preventDefault();
    if (element.ariaBusy) isSentAgain = isEdited;
    else submit();
  });
  element.addEventListener("input", () => {
    [isSentAgain, isEdited] = [false, true];
    if (isRefused) forgetError();
  });
  return element;
}

/**
 * Ask before `act` is done, with the safe button focused. It resolves when the dialog has closed.
 *
 * `doubts` are reasons to think again, and come first. Once the request has been sent it cannot be
 * called back, so from then on the dialog does not offer to leave things as they are.
 */
export function confirm({ title, doubts = [], body, verb, act }) {
  const dialog = $("dialog");
  if (dialog.open) return Promise.resolve();
  const refocus = keepFocus();
  const leave = el("button", { type: "button", class: "quiet", onclick: () => dialog.close() }, "Leave it as it is");
  const commit = commitButton(doubts.length ? `${verb} anyway` : verb);
  const status = el("p", { class: "aside", role: "status" });
  let unknown; // the error of a try that may have been done

  async function send() {
    commit.focus();
    [leave.hidden, status.textContent] = [true, "Sent. Waiting for the answer…"];
    dialog.setAttribute("closedby", "none");
    try {
      await act();
      unknown = undefined;
      dialog.close();
    } catch (error) {
      unknown = error.mayBeDone ? error : undefined;
      [leave.hidden, leave.textContent, commit.textContent] = [false, "Close", "Try again"];
      commit.hidden = details.hidden = Boolean(error.isFinal);
      if (commit.hidden) leave.focus();
      throw error;
    } finally {
      status.textContent = "";
      dialog.removeAttribute("closedby");
      refreshScreen();
    }
  }

  const details = el(
    "div",
    { id: "details", tabindex: 0, role: "group", "aria-label": "Details" },
    warnings(doubts),
    body,
  );
  const buttons = el("p", { class: "buttons" }, leave, commit);
  const asking = form({ "aria-label": title }, send, el("h2", { id: "asked" }, `${title}?`), details, buttons, status);
  buttons.before(asking.querySelector(".said"));
  dialog.oncancel = (event) => asking.ariaBusy && event.preventDefault();
  dialog.classList.toggle("doubted", doubts.length > 0);
  dialog.replaceChildren(asking);
  dialog.showModal();
  leave.focus({ preventScroll: true });
  return new Promise((resolve) => {
    dialog.onclose = () => {
      if (unknown && !asking.ariaBusy) notifyFailure(unknown, title, act);
      asking.remove();
      refocus();
      resolve();
    };
  });
}

// A question belongs to its screen. One whose request is on its way stays, to show the answer.
addEventListener("hashchange", () => $("dialog [aria-busy]") || $("dialog").close());
