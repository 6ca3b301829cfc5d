// The list of bookings: find, roll, cancel and export.

import { button, confirm, form, notify } from "./acting.js";
import { download, get, write } from "./api.js";
import { announce } from "./changes.js";
import {
  el,
  empty,
  field,
  input,
  keepInAddress,
  offer,
  pager,
  refreshScreen,
  select,
  serviceField,
  show,
  small,
  table,
} from "./parts.js";
import { roll } from "./rolls.js";
import { sailingOptions } from "./services.js";
import { cargo, day, dayAndYear, lane, price, routingWords } from "./words.js";

const TYPING_MS = 200;
const STATUSES = ["booked", "shipped", "cancelled", "no-show"];
const ENDINGS = {
  Cancel: { verb: "Cancel the booking", done: "is cancelled", request: (id) => ["DELETE", `bookings/${id}`] },
  "No-show": {
    verb: "Mark it as a no-show",
    done: "is marked as a no-show",
    request: (id) => ["POST", `bookings/${id}/no-show`],
  },
};
const COLUMNS = [
  ["Booking", "text"],
  ["Customer", "text"],
  ["Lane", "text"],
  ["Cargo", "text"],
  ["Leaves"],
  ["Rate"],
  ["Status", "left"],
  ["", "actions"],
];

function end(booking, { verb, done, request }) {
  const name = booking.reference ?? booking.id;
  const what = `${name} is ${booking.boxes} × ${cargo(booking)}, ${lane(booking)}, leaving ${day(booking.departure)}`;
  return confirm({
    title: verb,
    body: [
      el("p", {}, what, booking.customer && `, for ${booking.customer}`, "."),
      el("p", {}, "Its room goes on sale again at once."),
    ],
    verb,
    act: async () => announce(`The booking ${name} ${done}.`, await write(...request(booking.id))),
  });
}

function row(booking) {
  const act = (name, work) =>
    button(name, `${name} ${booking.id}`, work, { "aria-label": `${name} ${booking.reference ?? booking.id}` });
  const endings = Object.entries(ENDINGS).map(([name, ending]) => act(name, () => end(booking, ending)));
  return [
    [el("code", {}, booking.id), small(booking.reference)],
    booking.customer,
    [lane(booking), small(booking.routing && routingWords(booking.routing))],
    [`${booking.boxes} × ${cargo(booking)}`, small(booking.contract && "contract")],
    [
      day(booking.departure),
      small(booking.departure !== booking.first_departure && `was ${day(booking.first_departure)}`),
    ],
    booking.price != null && price(booking.price),
    el("span", { class: `status ${booking.status}` }, booking.status),
    booking.status === "booked" && [act("Roll", () => roll([booking])), endings],
  ];
}

/** A page of bookings, beginning at row `offset`. `load` takes the API's filters, and gives that row. */
export function bookingList(limit, offset = 0) {
  const element = el("div", { class: "bookings" });
  let lastFilters;
  const turnTo = (first) => {
    offset = first;
    refreshScreen();
  };

  async function load(filters) {
    if (lastFilters && lastFilters !== JSON.stringify(filters)) offset = 0;
    lastFilters = JSON.stringify(filters);
    const page = { limit, offset };
    const { bookings, total } = await get("bookings", { ...filters, ...page });
    if (!total)
      show(element, empty(Object.values(filters).some(Boolean) ? "No booking matches." : "Nothing is booked yet."));
    else if (!bookings.length) turnTo(0);
    else {
      const options = { class: "stacking", keys: bookings.map((booking) => `booking ${booking.id}`) };
      show(element, table(COLUMNS, bookings.map(row), options), pager("bookings", { ...page, total }, turnTo));
    }
    return page.offset;
  }
  return { element, load };
}

async function exportHistory() {
  notify("Preparing the export…");
  await download("history.csv", "history.csv", { excel: true });
  notify("Exported history.csv, with every request but the open quotes.");
}

export function bookings(desk, query) {
  const list = bookingList(25, Math.max(parseInt(query.get("from")) || 0, 0));
  const hint = "Id, reference, customer or ports";
  const search = input("search", {
    type: "search",
    placeholder: hint,
    maxlength: 200,
    value: query.get("search"),
    "data-first": true,
  });
  const sailing = select("sailing");
  const [service, anyService] = serviceField(desk, query.get("service"), "Any");
  const status = select("status", [["", "Any"], ...STATUSES], query.get("status"));
  const filters = () => ({
    search: search.value.trim(),
    service: service.value,
    sailing: sailing.value,
    status: status.value,
  });

  function offerSailings(latest, chosen) {
    const { sailings, past_sailings: past } = latest;
    const hasLeft = past.filter((each) => !sailings.some((open) => open.sailing === each.sailing));
    const options = [
      ...sailingOptions(latest, service.value),
      ...hasLeft.map((each) => [
        each.sailing,
        `${each.voyage ? `${each.voyage} · ` : ""}${dayAndYear(each.sailing)} (sailed)`,
      ]),
    ];
    offer(sailing, [["", "Any"], ...options], chosen);
  }

  async function refresh(latest) {
    offerSailings(latest, sailing.value);
    const from = await list.load(filters());
    if (element.isConnected) keepInAddress({ ...filters(), from });
  }

  let typing;
  const oninput = () => {
    keepInAddress(filters());
    clearTimeout(typing);
    typing = setTimeout(refreshScreen, TYPING_MS);
  };
  offerSailings(desk, query.get("sailing"));
  const finding = form(
    { class: "inline", role: "search", oninput },
    refreshScreen,
    field("Find", search),
    anyService,
    field("Sailing", sailing),
    field("Status", status),
    button("Export the history", "export", exportHistory),
  );
  const element = el("section", {}, el("h2", { class: "unseen" }, "Bookings"), finding, list.element);
  return { element, refresh };
}
