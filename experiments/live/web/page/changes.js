// Changes: each is shown before it is made, listed afterwards, and can be undone.

import { button, confirm, notify } from "./acting.js";
import { Problem, download, get, getTable, preview, write } from "./api.js";
import { aside, el, empty, pager, refreshScreen, show, small, table } from "./parts.js";
import { capital, change, count, day, fullDay, price, sailingName, sentence, time } from "./words.js";

const MOST_RATES = 8;
const ON_A_PAGE = 20;
const DONE_BEFORE = " Your earlier try had done this already, so it was not done again.";
const NEW_FORECAST =
  "Spot rates will follow the index from this base. Quotes pause for a few seconds while they are worked out.";

/** Say that a write was done. If it is in the list of changes, offer its undo and its shippers. */
export function announce(text, answer, { movesCargo = false, canUndo = true } = {}) {
  const { change: id, wasDoneBefore } = answer;
  const buttons = id ? [movesCargo && shippersButton(id, "notice"), canUndo && undoButton(id, "notice")] : [];
  notify([text, wasDoneBefore && DONE_BEFORE], { buttons });
  refreshScreen();
}

/**
 * Show what a request would do, and send it if the user agrees. Resolves to whether it was done.
 *
 * `describe` takes the preview, and gives the dialog's title, doubts and body. `done` takes the answer.
 */
export async function previewThenSend(request, verb, describe, done) {
  const screen = location.hash.split("?")[0];
  const foreseen = await preview(...request);
  if (screen !== location.hash.split("?")[0]) return false;
  let isDone = false;
  const act = async () => {
    done(await write(...request));
    isDone = true;
  };
  await confirm({ doubts: foreseen.warnings, ...describe(foreseen), verb, act });
  return isDone;
}

function rateMoves(sailings) {
  const size = (row) => Math.abs(row.change ?? 1);
  const largest = [...sailings].sort((a, b) => size(b) - size(a)).slice(0, MOST_RATES);
  const rate = (amount) => (amount == null ? "closed" : price(amount));
  const mainRate = (row) =>
    row.price === row.before ? `stays ${rate(row.price)}` : [`${rate(row.before)} → `, el("b", {}, rate(row.price))];
  const rows = sailings
    .filter((row) => largest.includes(row))
    .map((row) => [
      [el("b", {}, row.service ? capital(row.title) : sailingName(row)), small(row.why)],
      [mainRate(row), small(row.product)],
      [
        row.change != null && change(row.change),
        row.newly_closed > 0 && small(count(row.newly_closed, "rate closes", "rates close")),
      ],
    ]);
  return [
    table([["Sailing", "text whole"], ["Main rate"], ["All rates"]], rows, { id: "effect", class: "stacking" }),
    sailings.length > MOST_RATES &&
      aside(`The rates of ${count(sailings.length - MOST_RATES, "more sailing")} move less.`),
  ];
}

function effect({ sailings = [], moved = {}, connections, voided, new_forecast }, nothing) {
  const move = ([to, bookings]) => `${count(bookings, "booking moves", "bookings move")} to the sailing of ${day(to)}.`;
  const facts = [
    ...Object.entries(moved).map(move),
    connections > 0 && `${count(connections, "booking gets", "bookings get")} another connection at a hub.`,
    voided > 0 && `${count(voided, "open quote")} can no longer be booked.`,
    new_forecast ? NEW_FORECAST : !sailings.length && nothing,
  ];
  return [facts.filter(Boolean).map((fact) => el("p", {}, fact)), sailings.length > 0 && rateMoves(sailings)];
}

const movesCargo = (answer) => Object.keys(answer.moved ?? {}).length > 0 || answer.connections > 0;

/** Propose a change to the index, the schedule or the overrides. `edit` takes its rows and gives the new ones. */
export async function proposeRows(name, title, edit) {
  const { rows, version } = await getTable(name);
  const describe = (foreseen) => {
    if (!foreseen.title) throw new Problem(["that is in force already, so nothing would change"]);
    return { title, body: effect(foreseen, "No rate on sale changes.") };
  };
  const done = (answer) =>
    announce(`Done: ${sentence(title)} ${answer.effect}`, answer, { movesCargo: movesCargo(answer) });
  return previewThenSend(["PUT", name, { body: edit(rows), version }], "Apply", describe, done);
}

function undo(id) {
  const describe = (foreseen) => ({
    title: foreseen.title,
    doubts: [...new Set([...foreseen.not_restored, ...foreseen.warnings])],
    body: foreseen.sailings?.length || movesCargo(foreseen) ? effect(foreseen) : el("p", {}, foreseen.effect),
  });
  const done = (answer) => {
    const text = [sentence(answer.title), answer.effect, ...answer.not_restored].join(" ");
    announce(text, answer, { movesCargo: movesCargo(answer), canUndo: false });
  };
  return previewThenSend(["POST", `changes/${id}/undo`], "Undo", describe, done);
}

const undoButton = (id, place) => button("Undo", `undo ${id} ${place}`, () => undo(id));
const shippersButton = (id, place) =>
  button("Shippers to tell", `shippers ${id} ${place}`, () =>
    download(`changes/${id}/shippers.csv`, `shippers-${id}.csv`),
  );

function row(made) {
  const state = made.undone_by
    ? el("span", { class: "status" }, "undone")
    : made.kind !== "undo" && small(made.why_not);
  return [
    [fullDay(made.at), small(time(made.at))],
    [el("b", {}, made.title), el("div", {}, made.effect), !made.can_undo && state],
    [made.shippers > 0 && shippersButton(made.id, "list"), made.can_undo && undoButton(made.id, "list")],
  ];
}

export function changes() {
  const list = el("div");
  let offset = 0;
  const turnTo = (first) => {
    offset = first;
    refreshScreen();
  };

  async function refresh() {
    const page = { offset, limit: ON_A_PAGE };
    const { changes: found, total } = await get("changes", page);
    if (!total) return show(list, empty("Nothing has been changed yet."));
    const options = { id: "changes", class: "stacking", keys: found.map((made) => `change ${made.id}`) };
    const columns = [
      ["When", "left"],
      ["What", "text whole"],
      ["", "actions"],
    ];
    show(list, table(columns, found.map(row), options), pager("changes", { ...page, total }, turnTo));
  }

  const about = aside("What the desk has changed, the latest first. An undo shows its effect before it is made.");
  return { element: el("section", {}, el("h2", { class: "finding" }, "Recent changes"), about, list), refresh };
}
