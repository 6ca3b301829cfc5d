// The board of one service: which sailings need attention, and the load of every leg.

import { get } from "./api.js";
import { aside, el, empty, legend, link, show, small, warnings } from "./parts.js";
import { isNetwork, legName, legPorts, sailingAddress, serviceNamed } from "./services.js";
import {
  change,
  count,
  day,
  dimensionName,
  figure,
  loadWords,
  money,
  percent,
  sailingName,
  withPlainDates,
} from "./words.js";

const SHADES = [0.5, 0.7, 0.85, 0.97];
const MOST_CARDS = 6; // but every overbooked sailing has one

/** An alert's headline, and a sentence or two about it. */
export function alertWords(desk, alert) {
  const words = {
    overbooked: () => [
      `Overbooked: ${percent(alert.figure)}`,
      `${loadWords(alert)} are expected on ${legName(desk, alert.leg_number)}. ` +
        (alert.clears ? "Its roll list makes it fit." : "Rolling cannot make it fit."),
    ],
    rates: () => [`Rates ${change(alert.figure)} in a week`, alert.reason ? `Mainly as ${alert.reason}.` : ""],
    light: () => [`Sailing light: ${percent(alert.figure)}`, `Even ${alert.leg}, its fullest leg, will not fill.`],
    late: () => [`${count(alert.days, "day")} late`, "Its bookings stay on it. Tell their shippers."],
    blank: () => ["Blank sailing", "It takes no new cargo. Its bookings go on the next ship."],
    omitted: () => ["Call omitted", `Nothing loads at the start of ${alert.leg}.`],
  };
  return words[alert.kind]();
}

export function loadCell(leg, blank) {
  if (leg.has_left) return el("span", { class: "load left" }, "sailed");
  if (blank && leg.expected < 0.005) return el("span", { class: "load blank" }, "blank");
  const shade = leg.overbooked ? "over" : `shade-${SHADES.filter((least) => leg.at_departure >= least).length}`;
  const title =
    `Leaves ${day(leg.departure)}. By ${dimensionName(leg.dimension)}: ${percent(leg.booked)} booked, ` +
    `${percent(leg.expected)} expected to show, ${percent(leg.at_departure)} with what is still to come.`;
  const remark = leg.omitted ? "omitted" : leg.overbooked && leg.dimension !== "teu" && leg.dimension;
  const bar = el("i", { style: { width: percent(Math.min(leg.expected, 1)) } });
  return el("span", { class: `load ${shade}`, title }, percent(leg.at_departure), small(remark), bar);
}

export function card(href, kind, name, [headline, detail]) {
  const attributes = { href, class: `alert ${kind}`, "data-key": `card ${href} ${name}` };
  return el("a", attributes, small(name), el("strong", {}, headline), el("span", {}, detail));
}

function attention(desk, found) {
  const needy = found.attention.map((name) => found.sailings.find((each) => each.sailing === name));
  const shown = needy.filter((sailing, at) => at < MOST_CARDS || sailing.alerts[0].kind === "overbooked");
  const cards = shown.map((each) =>
    card(sailingAddress(each), each.alerts[0].kind, sailingName(each), alertWords(desk, each.alerts[0])),
  );
  const finding = needy.length
    ? `${count(needy.length, "sailing needs", "sailings need")} a look.`
    : "No sailing needs you just now.";
  return [
    el("h2", { class: "finding" }, finding),
    el("div", { class: "alerts" }, cards),
    needy.length > shown.length && aside(`The ${shown.length} most pressing are here. The others are marked below.`),
  ];
}

function rateCells({ rates, alerts }) {
  if (!rates) return [el("td", { class: "rate" }), el("td", { class: "moved" })];
  const isLarge = alerts.some((alert) => alert.kind === "rates");
  const moved =
    rates.change != null &&
    el("span", { class: isLarge ? "move large" : "move", title: rates.reason }, change(rates.change));
  return [
    el(
      "td",
      { class: "rate" },
      rates.price == null ? "closed" : money(rates.price),
      el("small", { class: "wide" }, rates.product),
    ),
    el("td", { class: "moved" }, moved),
  ];
}

function grid(desk, service, sailings) {
  const heading = (words, more, kind) => el("th", { scope: "col", class: kind }, words, small(more));
  const head = el(
    "tr",
    {},
    heading("Sailing"),
    service.calls.map((call) => heading(desk.ports[call], `→ ${legPorts(desk, call)[1]}`, "leg")),
    heading("Main rate", desk.currency, "rate"),
    heading("All rates", "in a week", "moved"),
  );
  const row = (sailing) => {
    const remarks = [
      sailing.blank && "blank",
      !sailing.blank && sailing.teu !== service.teu && `${figure(sailing.teu)} TEU ship`,
      sailing.days_late > 0 && `${count(sailing.days_late, "day")} late`,
    ];
    const name = el(
      "th",
      { scope: "row" },
      link(sailingAddress(sailing), sailingName(sailing)),
      small(remarks.filter(Boolean).join(", ")),
    );
    const cell = (leg, at) =>
      el(
        "td",
        { class: leg.has_left ? "leg sailed" : "leg", "data-label": desk.ports[service.calls[at]] },
        loadCell(leg, sailing.blank),
      );
    return el("tr", { class: sailing.alerts[0]?.kind }, name, sailing.legs.map(cell), rateCells(sailing));
  };
  return el(
    "div",
    { class: "scroll" },
    el("table", { id: "board" }, el("thead", {}, head), el("tbody", {}, sailings.map(row))),
  );
}

function loads(desk, service, sailings) {
  const shades = ["under 50%", "50%", "70%", "85%", "full"].map((words, shade) => [`key shade-${shade}`, words]);
  return [
    el("h2", {}, "Load expected at departure"),
    legend(...shades, ["key over", "overbooked"], ["key bar", "the part that is booked already"]),
    grid(desk, service, sailings),
  ];
}

export function board(_, query) {
  const element = el("section");
  async function refresh(desk) {
    const service = serviceNamed(desk, query.get("service"));
    const found = await get("board", { service: service.service });
    const isUnbooked = found.sailings.every((sailing) => sailing.legs.every((leg) => !leg.booked));
    show(
      element,
      isNetwork(desk) && aside(link("#/board", "All services"), ` › ${service.service}`),
      isUnbooked
        ? empty(
            "Nothing is booked yet. ",
            link("#/quote", "Give the first quote"),
            ", or let the portal send requests to the API.",
          )
        : attention(desk, found),
      warnings(found.warnings.filter((text) => !desk.cautions.some((caution) => caution.text === text))),
      loads(desk, service, found.sailings),
      aside(
        "A load counts the bookings that are expected to show, and those still to come at today's rates. ",
        "It goes by whichever is fullest of slots, weight and reefer plugs. ",
        withPlainDates(found.notes.join(" ")),
      ),
    );
  }
  return { element, refresh };
}
