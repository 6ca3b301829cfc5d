// Changing a table: its effect is shown first, and the last change can be undone.

import { call } from "./api.js";
import { confirm, el, show, table, toast, warnings } from "./parts.js";
import { change, count, day, price, sailingName } from "./words.js";

const MOST_ROWS = 8;
let last; // it outlasts a visit to another screen

function effect({ sailings, moved, voided, warnings: doubts }) {
  const rate = (amount) => (amount == null ? "none" : price(amount));
  const size = (row) => Math.abs(row.change ?? 1);
  const most = [...sailings].sort((a, b) => size(b) - size(a)).slice(0, MOST_ROWS);
  const rows = sailings.filter((row) => most.includes(row)).map((row) => [
    sailingName(row), [`${rate(row.before)} → `, el("b", {}, rate(row.price)), el("small", {}, row.product)],
    row.change == null ? "" : change(row.change), row.newly_closed || "",
  ]);
  const closes = sailings.some((row) => row.newly_closed);
  const columns = [["Sailing", "text"], ["Main rate"], ["All rates"], ...(closes ? [["Closed"]] : [])];
  return [
    warnings(doubts),
    Object.entries(moved).map(([to, bookings]) => el("p", {}, `${count(bookings, "booking moves", "bookings move")} to the sailing of ${day(to)}.`)),
    voided > 0 && el("p", {}, `${count(voided, "open quote becomes", "open quotes become")} void.`),
    rows.length ? table(columns, rows.map((row) => row.slice(0, columns.length)), { id: "effect" }) : el("p", {}, "No rate on sale changes."),
    sailings.length > MOST_ROWS && el("p", { class: "aside" }, `The rates of ${count(sailings.length - MOST_ROWS, "more sailing")} move less.`),
  ];
}

/** `changed` is called after each change that is made. */
export function changes(changed) {
  const element = el("div", { "aria-live": "polite" });

  function showLast() {
    const undo = el("button", { class: "quiet", onclick: () => takeBack().catch((error) => toast(error.message)) }, "Undo");
    element.replaceChildren();
    show(element, last && el("p", { class: "done" }, `Done: ${last.title}. `, last.rows && undo));
  }

  async function put(name, title, body, version) {
    const preview = await (await call("PUT", name, { body, version, query: { preview: true } })).json();
    let response;
    const apply = async () => (response = await call("PUT", name, { body, version }));
    await confirm(`${title}?`, preview.new_forecast ? firstIndex(preview) : effect(preview), "Apply", apply);
    return response && { version: response.headers.get("ETag"), final: preview.new_forecast };
  }

  /** `edit` takes the table's rows and gives the new ones. */
  async function propose(name, title, edit) {
    const current = await call("GET", name);
    const rows = await current.json();
    const made = await put(name, title, edit(structuredClone(rows)), current.headers.get("ETag"));
    if (!made) return;
    last = { name, title, rows: !made.final && rows, version: made.version };
    showLast();
    element.scrollIntoView({ block: "nearest" });
    await changed();
  }

  async function takeBack() {
    if (!(await put(last.name, `Undo: ${last.title}`, last.rows, last.version))) return;
    last = undefined;
    showLast();
    toast("Undone.");
    await changed();
  }

  showLast();
  return { element, propose };
}

function firstIndex(preview) {
  return [warnings(preview.warnings), el("p", {}, "From now on the spot rates will follow this index. Quotes pause for a few seconds while the policy is solved again.")];
}
