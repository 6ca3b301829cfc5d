// What the screens are built from. Every name goes in as text, and never as markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...present(children));
  return element;
}

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

export const el = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Replace what a region shows, and keep the keyboard's place and any scrolling. */
export function show(region, ...children) {
  const next = el("div", {}, children);
  if (next.innerHTML === region.innerHTML) return;
  const key = region.contains(document.activeElement) && document.activeElement.dataset.key;
  const scrolled = [...region.querySelectorAll(".scroll")].map((part) => part.scrollLeft);
  region.replaceChildren(...next.childNodes);
  region.querySelectorAll(".scroll").forEach((part, at) => (part.scrollLeft = scrolled[at] ?? 0));
  if (key) region.querySelector(`[data-key="${CSS.escape(key)}"]`)?.focus({ preventScroll: true });
}

export const empty = (...text) => el("p", { class: "empty" }, text);
export const loading = () => el("p", { class: "loading" }, "Loading…");
export const problem = (error) => el("p", { class: "problem", role: "alert" }, error.message);
export const warnings = (texts) => texts.map((text) => el("p", { class: "warning" }, text));
export const link = (href, ...text) => el("a", { href, "data-key": href }, text);

/** `columns` are pairs of a heading and a class: "text" is set left, and "wide" hides on a phone. */
export function table(columns, rows, attributes = {}) {
  const cell = (content, at) => el("td", { class: columns[at][1], "data-label": columns[at][0] }, content);
  const head = el("tr", {}, columns.map(([title, kind]) => el("th", { class: kind, scope: "col" }, title)));
  const body = rows.map((cells) => el("tr", {}, cells.map(cell)));
  return el("div", { class: "scroll" }, el("table", attributes, el("thead", {}, head), el("tbody", {}, body)));
}

export const field = (label, control) => el("label", {}, el("span", {}, label), control);
export const input = (name, attributes = {}) => el("input", { name, autocomplete: "off", ...attributes });

/** `options` are values, or pairs of a value and its words. The choice is kept if it is still there. */
export function offer(select, options) {
  const chosen = select.value;
  const pairs = options.map((option) => (Array.isArray(option) ? option : [option, option]));
  show(select, pairs.map(([value, words]) => el("option", { value }, words)));
  select.value = pairs.some(([value]) => value === chosen) ? chosen : pairs[0]?.[0];
  return select;
}

export const select = (name, options = []) => offer(el("select", { name }), options);
export const distinct = (values) => [...new Set(values)];

/** A form that shows its own errors, and is sent only once at a time. */
export function form(attributes, send, ...children) {
  const said = el("div", { class: "said" });
  const element = el("form", attributes, children, said);
  element.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (element.ariaBusy === "true") return;
    element.ariaBusy = "true";
    show(said);
    element.querySelector("[aria-invalid]")?.removeAttribute("aria-invalid");
    try {
      await send(Object.fromEntries(new FormData(element)), event.submitter?.value);
    } catch (error) {
      show(said, problem(error));
      element.elements[error.field]?.setAttribute("aria-invalid", "true");
    }
    element.ariaBusy = "false";
  });
  return element;
}

let toastTimer;
export function toast(text) {
  const region = document.querySelector("#toast");
  region.textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (region.textContent = ""), 6000);
}

/** Asks before `act` is done. Resolves to whether it was. */
export function confirm(title, body, verb, act) {
  const dialog = document.querySelector("dialog");
  const send = async () => {
    await act();
    dialog.close("done");
  };
  const keep = el("button", { type: "button", class: "quiet", onclick: () => dialog.close() }, "Leave it as it is");
  const buttons = el("p", { class: "buttons" }, el("button", { autofocus: true }, verb), keep);
  dialog.replaceChildren(form({}, send, el("h2", { id: "asked" }, title), body, buttons));
  dialog.setAttribute("aria-labelledby", "asked");
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === "done")));
}
