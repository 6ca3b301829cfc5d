// One hub of a network: what arrives, what connects, and what will be left ashore.

import { get } from "./api.js";
import { aside, el, empty, link, show, small, table } from "./parts.js";
import { legName, roundsOf, sailingAddress } from "./services.js";
import { boxes, count, day, figure, loadWords, percent, sailingName } from "./words.js";

function shipLink(desk, row, key) {
  const round = roundsOf(desk, row.service).find((each) => each.sailing === row.sailing);
  const attributes = { href: sailingAddress(row), "data-key": `${key} ${row.service} ${row.sailing}` };
  return round ? el("a", attributes, sailingName(round)) : row.service;
}

function departures(desk, rows) {
  const cells = (row) => [
    [day(row.departure), small(legName(desk, row.leg_number))],
    shipLink(desk, row, `leaves ${row.leg_number}`),
    [figure(row.boxes), small(row.from.map((each) => `${figure(each.boxes)} from ${each.service}`).join(", "))],
    [percent(row.figure), small(loadWords(row))],
    row.left_ashore > 0 ? el("span", { class: "status cancelled" }, boxes(row.left_ashore)) : "none",
  ];
  const columns = [
    ["Leaves", "text"],
    ["Ship", "text"],
    ["Connecting boxes", "text"],
    ["Expected to show"],
    ["Will be left"],
  ];
  return table(columns, rows.map(cells), { id: "departures", class: "stacking" });
}

function arrivals(desk, rows) {
  const cells = (row) => [day(row.arrival), shipLink(desk, row, `arrives ${row.arrival}`), figure(row.boxes)];
  return table([["Arrives", "left"], ["Ship", "text"], ["Boxes to connect"]], rows.map(cells), { id: "arrivals" });
}

export function hub(_, query) {
  const element = el("section");
  async function refresh(desk) {
    const port = query.get("port");
    if (!desk.services || !desk.ports.includes(port))
      return show(element, empty("There is no such hub. ", link("#/board", "Back to the board")));
    const found = await get("hub", { port });
    const crowded = found.departures.filter((row) => row.left_ashore > 0).sort((a, b) => b.left_ashore - a.left_ashore);
    const card = (row) =>
      el(
        "a",
        { href: sailingAddress(row), class: "alert overbooked", "data-key": `card ${row.leg_number} ${row.sailing}` },
        small(`${row.service} · ${day(row.departure)}`),
        el("strong", {}, `${boxes(row.left_ashore)} will be left`),
        el("span", {}, "Open its roll list. Rolling at the origin costs less than at the hub."),
      );
    show(
      element,
      el("h2", { class: "finding" }, `Hub ${found.port}`),
      aside(
        `Cargo needs ${count(found.connect_days, "day")} to change ships here.`,
        !crowded.length && " All of it is expected to connect.",
      ),
      el("div", { class: "alerts" }, crowded.map(card)),
      el("h2", {}, "What connects"),
      found.departures.length ? departures(desk, found.departures) : empty("No cargo is booked to change ships here."),
      found.arrivals.length > 0 &&
        el("div", { class: "prose" }, el("h2", {}, "What arrives"), arrivals(desk, found.arrivals)),
    );
  }
  return { element, refresh };
}
