// The board: which sailings need attention, and the load of every leg.
// A network opens with an overview of its services and hubs, and each service has a board of its own.

import { get } from "./api.js";
import { aside, el, empty, legend, link, show, small, table, warnings } from "./parts.js";
import { address, isSameRound, legName, legPorts, sailingAddress, serviceNamed } from "./services.js";
import {
  boxes,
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
const MOST_CARDS = 6; // but on one service's board, every overbooked sailing has one
const MOST_HUB_CARDS = 2;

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

const hubAddress = (hub) => address("hub", { port: hub.port });

function card(href, kind, name, [headline, detail]) {
  const attributes = { href, class: `alert ${kind}`, "data-key": `card ${href}` };
  return el("a", attributes, small(name), el("strong", {}, headline), el("span", {}, detail));
}

/** `needy` are the sailings that have alerts, the most pressing first. An overview also has `hubs`. */
function attention(desk, needy, hubs) {
  const shown = needy.filter((sailing, at) => at < MOST_CARDS || (!hubs && sailing.alerts[0].kind === "overbooked"));
  const crowded = hubs?.filter((hub) => hub.left_ashore > 0) ?? [];
  const cards = [
    shown.map((each) =>
      card(sailingAddress(each), each.alerts[0].kind, sailingName(each), alertWords(desk, each.alerts[0])),
    ),
    crowded
      .slice(0, MOST_HUB_CARDS)
      .map((hub) =>
        card(hubAddress(hub), "overbooked", `Hub ${hub.port}`, [
          `${boxes(hub.left_ashore)} will be left`,
          "A connecting ship has no room for them.",
        ]),
      ),
  ];
  const places = [
    needy.length > 0 && count(needy.length, "sailing"),
    crowded.length > 0 && count(crowded.length, "hub"),
  ];
  const total = needy.length + crowded.length;
  const finding = total
    ? `${places.filter(Boolean).join(" and ")} ${total > 1 ? "need" : "needs"} a look.`
    : "No sailing needs you just now.";
  return [
    el("h2", { class: "finding" }, finding),
    el("div", { class: "alerts" }, cards),
    needy.length > shown.length &&
      aside(`The ${shown.length} most pressing sailings are here. The others are marked below.`),
  ];
}

/** A row for each service, the worst first, with its fullest leg. */
function serviceTable(desk, sailings, needy) {
  const fullness = ({ leg }) => leg.at_departure + leg.expected;
  const services = desk.services.map(({ name, calls }) => {
    const own = sailings.filter((each) => each.service === name);
    const legs = own.flatMap((sailing) => sailing.legs.map((leg, at) => ({ sailing, leg, call: calls[at] })));
    const [fullest] = legs.filter(({ leg }) => !leg.has_left).sort((a, b) => fullness(b) - fullness(a));
    const rank = needy.findIndex((each) => each.service === name);
    return {
      name,
      fullest,
      rank: rank < 0 ? needy.length : rank,
      alerted: needy.filter((each) => each.service === name),
    };
  });
  const row = ({ name, fullest: { sailing, leg, call }, alerted: [worst, ...others] }) => [
    el("b", {}, link(address("board", { service: name }), name)),
    worst && [
      link(sailingAddress(worst), alertWords(desk, worst.alerts[0])[0]),
      small(day(worst.departure), others.length > 0 && `, and ${count(others.length, "more sailing")}`),
    ],
    [
      el("a", { href: sailingAddress(sailing), "data-key": `fullest ${name}` }, legName(desk, call)),
      small(day(leg.departure)),
    ],
    loadCell(leg, sailing.blank),
  ];
  const inOrder = services
    .filter((each) => each.fullest)
    .sort((a, b) => a.rank - b.rank || fullness(b.fullest) - fullness(a.fullest));
  const columns = [
    ["Service", "text"],
    ["Most pressing", "text"],
    ["Fullest leg", "text"],
    ["At departure", "leg"],
  ];
  return [el("h2", {}, "Services"), table(columns, inOrder.map(row), { id: "services", class: "stacking" })];
}

function hubTable(hubs) {
  const row = (hub) => [
    el("b", {}, link(hubAddress(hub), hub.port)),
    ...[hub.connecting, hub.waiting, hub.left_ashore].map((n) => figure(n)),
  ];
  const columns = [["Hub", "text"], ["Boxes to connect"], ["Waiting now"], ["Will be left"]];
  return hubs.length > 0 && [el("h2", {}, "Hubs"), table(columns, hubs.map(row), { id: "hubs", class: "stacking" })];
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
    const found = await get("board");
    const service = serviceNamed(desk, query.get("service"));
    const isOverview = Boolean(desk.services) && service.name !== query.get("service");
    const sailings = found.sailings.filter((each) => isOverview || (each.service ?? "") === service.name);
    const named = found.attention.map((each) => (each.sailing ? each : { sailing: each }));
    const needy = named.flatMap((round) => sailings.filter((each) => isSameRound(each, round)));
    const isUnbooked = found.sailings.every((sailing) => sailing.legs.every((leg) => !leg.booked));
    show(
      element,
      service.name && !isOverview && aside(link("#/board", "All services"), ` › ${service.name}`),
      isUnbooked
        ? empty(
            "Nothing is booked yet. ",
            link("#/quote", "Give the first quote"),
            ", or let the portal send requests to the API.",
          )
        : attention(desk, needy, isOverview ? found.hubs : null),
      warnings(found.warnings.filter((text) => !desk.cautions.some((caution) => caution.text === text))),
      isOverview
        ? el(
            "div",
            { class: "columns" },
            el("div", {}, serviceTable(desk, sailings, needy)),
            el("div", {}, hubTable(found.hubs)),
          )
        : loads(desk, service, sailings),
      aside(
        "A load counts the bookings that are expected to show, and those still to come at today's rates. ",
        "It goes by whichever is fullest of slots, weight and reefer plugs. ",
        withPlainDates(found.notes.join(" ")),
      ),
    );
  }
  return { element, refresh };
}
