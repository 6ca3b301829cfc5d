// Find, cancel, roll and export.

import { call, get, post } from "./api.js";
import { confirm, el, empty, field, form, input, select, show, table, toast } from "./parts.js";
import { cargo, day, figure, lane, price, sailingName } from "./words.js";

const ACTIONS = {
  Roll: ["Roll it", "It goes on the next ship that runs, at the agreed rate.", (id) => post(`bookings/${id}/roll`)],
  "No-show": ["Mark as a no-show", "Its room is freed. This cannot be undone.", (id) => post(`bookings/${id}/no-show`)],
  Cancel: ["Cancel the booking", "Its room is freed. This cannot be undone.", async (id) => (await call("DELETE", `bookings/${id}`)).json()],
};
const COLUMNS = [
  ["Booking", "text"], ["Customer", "text"], ["Lane", "text"], ["Cargo", "text"], ["Leaves"], ["Rate"], ["Status", "text"], ["", "actions"],
];

/** A page of bookings. `load` takes the API's filters. */
export function bookingList(limit) {
  const element = el("div", { class: "bookings" });
  let [filters, offset, latest] = [{}, 0, 0];

  async function act(booking, name) {
    const [verb, meaning, send] = ACTIONS[name];
    const what = `${booking.boxes} × ${cargo(booking)}, ${lane(booking)}, ${day(booking.departure)}`;
    const body = [el("p", {}, what, booking.customer && `, for ${booking.customer}`), el("p", {}, meaning)];
    const done = async () => {
      const after = await send(booking.id);
      toast(name === "Roll" ? `Rolled to ${day(after.departure)}.` : `The booking is now ${after.status === "no-show" ? "a " : ""}${after.status}.`);
    };
    if (await confirm(`${name}: ${booking.reference ?? booking.id}`, body, verb, done)) turnTo(offset);
  }

  function row(booking) {
    const button = (name) => el("button", { class: "quiet", "data-key": name + booking.id, onclick: () => act(booking, name) }, name);
    const moved = booking.departure !== booking.first_departure && el("small", {}, `was ${day(booking.first_departure)}`);
    return [
      [el("code", {}, booking.id), booking.reference && el("small", {}, booking.reference)],
      booking.customer, lane(booking), [`${booking.boxes} × ${cargo(booking)}`, booking.contract && el("small", {}, "contract")],
      [day(booking.departure), moved], booking.price == null ? "" : price(booking.price),
      el("span", { class: `status ${booking.status}` }, booking.status),
      booking.status === "booked" ? Object.keys(ACTIONS).map(button) : "",
    ];
  }

  function turnTo(first) {
    offset = first;
    load().catch((error) => toast(error.message));
  }

  async function load(wanted = filters) {
    if (JSON.stringify(wanted) !== JSON.stringify(filters)) [filters, offset] = [wanted, 0];
    const own = ++latest;
    const { bookings, total, next } = await get("bookings", { ...filters, limit, offset });
    if (own !== latest) return;
    if (offset && !bookings.length) return turnTo(0);
    if (!total) return show(element, empty(Object.values(filters).some(Boolean) ? "No booking matches." : "Nothing is booked yet."));
    const turn = (words, first) => el("button", { class: "quiet", "data-key": words, disabled: first == null, onclick: () => turnTo(first) }, words);
    const place = `${figure(offset + 1)} to ${figure(offset + bookings.length)} of ${figure(total)}`;
    const pages = total > limit && [turn("Newer", offset ? offset - limit : null), turn("Older", next)];
    show(element, table(COLUMNS, bookings.map(row), { class: "stacking" }), el("p", { class: "buttons aside" }, place, pages));
  }
  return { element, load };
}

async function download() {
  toast("Preparing the export…");
  const href = URL.createObjectURL(await (await call("GET", "history.csv")).blob());
  el("a", { href, download: "history.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  toast("Exported history.csv, with every request but the open quotes.");
}

export function bookings(desk, query) {
  const list = bookingList(25);
  const search = input("search", { type: "search", placeholder: "Id, reference, customer or port", maxlength: 200, "data-first": true });
  const sailing = select("sailing", [["", "Any"], ...desk.sailings.map((each) => [each.sailing, sailingName(each)])]);
  const status = select("status", [["", "Any"], "booked", "shipped", "cancelled", "no-show"]);
  [search.value, sailing.value] = [query.get("search") ?? "", query.get("sailing") ?? ""];
  const refresh = () => list.load({ search: search.value.trim(), sailing: sailing.value, status: status.value });
  const failed = (error) => toast(error.message);
  let typing;
  const oninput = () => {
    clearTimeout(typing);
    typing = setTimeout(() => refresh().catch(failed), 200);
  };
  const exporting = el("button", { type: "button", class: "quiet", onclick: () => download().catch(failed) }, "Export the history");
  const filters = form({ class: "inline", role: "search", oninput }, refresh, field("Find", search), field("Sailing", sailing), field("Status", status), exporting);
  return { element: el("section", {}, filters, list.element), refresh };
}
