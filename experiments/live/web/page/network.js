// A network's overview, with the worst first, and the view of one hub.

import { get } from "./api.js";
import { alertWords, card } from "./board.js";
import { aside, el, empty, link, show, small, table } from "./parts.js";
import { address, legName, roundName, sailingAddress } from "./services.js";
import { count, day, figure, loadWords, percent, unit } from "./words.js";

const MOST_CARDS = 4; // so that the worst service and the worst hub are on the first screen too
const teu = (amount) => `${figure(amount)} TEU`;

/** A dated leg's load of bookings, as a link to its sailing. */
function loadLink(desk, load, isOverbooked, key) {
  const attributes = { href: sailingAddress(load), class: isOverbooked && "move over", "data-key": key };
  return [el("a", attributes, percent(load.figure)), ` ${legName(desk, load.leg_number)}, ${day(load.departure)}`];
}

function serviceRow(desk, { service, worst, overbooked, sailings }) {
  const some = (which, words) => sailings.some(which) && `${sailings.filter(which).length} ${words}`;
  const remarks = [
    some((each) => each.overbooked, "overbooked"),
    some((each) => each.days_late > 0, "late"),
    some((each) => each.blank, "blank"),
  ];
  return [
    el("b", {}, link(address("board", { service }), service)),
    remarks.filter(Boolean).join(", "),
    worst && loadLink(desk, worst, overbooked > 0, `fullest of ${service}`),
  ];
}

function hubRow(desk, { port, connecting, overbooked, worst }) {
  return [
    el("b", {}, link(address("hub", { port }), port)),
    teu(connecting),
    worst && [loadLink(desk, worst, overbooked > 0, `fullest at ${port}`), small(`on ${worst.service}`)],
  ];
}

export function network() {
  const element = el("section");
  async function refresh(desk) {
    const { overbooked, services, hubs } = await get("network");
    const cards = overbooked
      .slice(0, MOST_CARDS)
      .map((load) =>
        card(
          sailingAddress(load),
          "overbooked",
          roundName(desk, load),
          alertWords(desk, { ...load, kind: "overbooked" }),
        ),
      );
    const part = (id, title, columns, rows) => el("div", {}, el("h2", {}, title), table(columns, rows, { id }));
    const finding = overbooked.length
      ? `${count(overbooked.length, "sailing is", "sailings are")} overbooked.`
      : "No sailing is overbooked.";
    const serviceColumns = [
      ["Service", "left"],
      ["Sailings", "text"],
      ["Fullest leg", "text"],
    ];
    const hubColumns = [["Hub", "text"], ["To connect"], ["Fullest connection", "text"]];
    show(
      element,
      el("h2", { class: "finding" }, finding),
      el("div", { class: "alerts" }, cards),
      el(
        "div",
        { class: "columns" },
        part(
          "services",
          "Services",
          serviceColumns,
          services.map((each) => serviceRow(desk, each)),
        ),
        hubs.length > 0 &&
          part(
            "hubs",
            "Hubs",
            hubColumns,
            hubs.map((each) => hubRow(desk, each)),
          ),
      ),
      aside(
        "The worst come first. A load here counts the bookings that are expected to show. Choose a service to see its rates, and what is still to come.",
      ),
    );
  }
  return { element, refresh };
}

const ashore = (load) => `${figure(load.left_ashore, 1)} ${unit(load.dimension)}`;

function departureRow(desk, load) {
  const arrival = (each) =>
    small(`${teu(each.teu)} from ${[each.service, each.voyage].filter(Boolean).join(" ")}, due ${day(each.arrival)}`);
  const ship = el(
    "a",
    { href: sailingAddress(load), "data-key": `${load.sailing} ${load.leg_number}` },
    roundName(desk, load),
  );
  return [
    [el("b", {}, day(load.departure)), small(legName(desk, load.leg_number))],
    [ship, small(load.blank && "loads nothing here")],
    [
      teu(load.connecting + load.left_before),
      load.arrivals.map(arrival),
      small(load.left_before > 0 && `${teu(load.left_before)} left by an earlier ship`),
    ],
    teu(load.local),
    [percent(load.figure), small(loadWords(load))],
    load.overbooked ? el("span", { class: "move over" }, ashore(load)) : "none",
  ];
}

export function hub(_, query) {
  const element = el("section");
  async function refresh(desk) {
    const port = query.get("port");
    if (!desk.hubs.includes(port))
      return show(element, empty("There is no such hub. ", link("#/board", "Back to the board")));
    const found = await get(`hubs/${encodeURIComponent(port)}`);
    const crowded = found.departures.filter((load) => load.overbooked).sort((a, b) => b.figure - a.figure);
    const cards = crowded.map((load) =>
      card(sailingAddress(load), "overbooked", roundName(desk, load), [
        `${ashore(load)} will be left ashore`,
        `It leaves on ${day(load.departure)}. Open its roll list.`,
      ]),
    );
    const connecting = found.departures.filter((load) => load.overbooked || load.connecting + load.left_before > 0);
    const columns = [
      ["Leaves", "text"],
      ["Ship", "text"],
      ["Connects", "text"],
      ["Starts here"],
      ["Expected to show"],
      ["Left ashore"],
    ];
    show(
      element,
      el("h2", { class: "finding" }, `Hub ${port}`),
      aside(
        `Cargo needs ${count(found.connect_days, "day")} to change ships here.`,
        !crowded.length && " Every ship that leaves has room.",
      ),
      el("div", { class: "alerts" }, cards),
      el("h2", {}, "What connects to each ship"),
      connecting.length
        ? table(
            columns,
            connecting.map((load) => departureRow(desk, load)),
            { id: "departures", class: "stacking" },
          )
        : empty("No cargo is booked to change ships here."),
    );
  }
  return { element, refresh };
}
