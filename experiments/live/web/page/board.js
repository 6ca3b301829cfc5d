// Which sailings need me?

import { get } from "./api.js";
import { el, empty, link, show, warnings } from "./parts.js";
import { change, count, day, figure, legPorts, money, percent, sailingName } from "./words.js";

const OVERBOOKED = 1.01;
const SHADES = [0.5, 0.7, 0.85, 0.97];
const MOST_CARDS = 6;
const PRESSING = ["overbooked", "rates", "light", "blank", "omitted"];
export const DIMENSIONS = { teu: "slots", tonnes: "weight", plugs: "reefer plugs" };

export function alertWords(alert) {
  return {
    overbooked: () => [`Overbooked: ${percent(alert.figure)}`, `More will show than ${alert.leg} holds. See the roll list.`],
    rates: () => [`Rates ${change(alert.figure)} in a week`, alert.reason ? `Mainly as ${alert.reason}.` : ""],
    light: () => [`Sailing light: ${percent(alert.figure)}`, `Even ${alert.leg}, its fullest leg, will not fill.`],
    blank: () => ["Blank sailing", "It loads nothing. Its cargo goes on the next ship."],
    omitted: () => ["Call omitted", `Nothing loads at the start of ${alert.leg}.`],
  }[alert.kind]();
}

export function loadCell(leg, blank) {
  const shade = leg.expected > OVERBOOKED ? "over" : `shade-${SHADES.filter((s) => leg.at_departure >= s).length}`;
  const title =
    `Leaves ${day(leg.departure)}. By ${DIMENSIONS[leg.dimension] ?? leg.dimension}: ${percent(leg.booked)} booked, ` +
    `${percent(leg.expected)} expected to show, ${percent(leg.at_departure)} with what is still to come.`;
  if (leg.has_left) return el("span", { class: "load left" }, "sailed");
  if (blank && leg.expected < 0.005) return el("span", { class: "load blank" }, "blank");
  const bar = el("i", { style: { width: percent(Math.min(leg.expected, 1)) } });
  return el("span", { class: `load ${shade}`, title }, percent(leg.at_departure), leg.omitted && el("small", {}, "omitted"), bar);
}

const address = (sailing) => `#/sailing?of=${sailing.sailing}`;

function attention(sailings) {
  const rank = (sailing) => PRESSING.indexOf(sailing.alerts[0].kind);
  const needy = sailings.filter((sailing) => sailing.alerts.length).sort((a, b) => rank(a) - rank(b));
  const card = (sailing) => {
    const [headline, detail] = alertWords(sailing.alerts[0]);
    const attributes = { href: address(sailing), class: `alert ${sailing.alerts[0].kind}`, "data-key": `card ${sailing.sailing}` };
    return el("a", attributes, el("small", {}, sailingName(sailing)), el("strong", {}, headline), el("span", {}, detail));
  };
  const more = needy.length > MOST_CARDS ? ` The first ${MOST_CARDS} are here; the rest are marked below.` : "";
  const finding = needy.length
    ? `${count(needy.length, "sailing needs", "sailings need")} a look.${more}`
    : "No sailing needs you just now.";
  return [el("p", { id: "finding" }, finding), el("div", { class: "alerts" }, needy.slice(0, MOST_CARDS).map(card))];
}

function rateCells({ rates, alerts }) {
  if (!rates) return [el("td"), el("td")];
  const large = alerts.some((alert) => alert.kind === "rates");
  const moved = rates.change == null ? "" : el("span", { class: large ? "move large" : "move", title: rates.reason }, change(rates.change));
  const cargo = el("small", { class: "wide" }, rates.product);
  return [el("td", { class: "rate" }, rates.price == null ? "closed" : money(rates.price), cargo), el("td", {}, moved)];
}

function grid(desk, { legs, sailings }) {
  const heading = (_, leg) => el("th", { scope: "col", class: "leg" }, legPorts(desk, leg)[0], el("small", {}, `→ ${legPorts(desk, leg)[1]}`));
  const head = el(
    "tr", {},
    el("th", { scope: "col" }, "Sailing"),
    legs.map(heading),
    el("th", { scope: "col" }, "Main rate", el("small", {}, desk.currency)),
    el("th", { scope: "col" }, "All rates", el("small", {}, "in a week")),
  );
  const row = (sailing) => {
    const ship = !sailing.blank && sailing.teu !== desk.teu && el("small", {}, `${figure(sailing.teu)} TEU ship`);
    const name = el("th", { scope: "row" }, link(address(sailing), sailingName(sailing)), ship);
    const cells = sailing.legs.map((leg) => el("td", { class: "leg" }, loadCell(leg, sailing.blank)));
    return el("tr", { class: sailing.alerts[0]?.kind }, name, cells, rateCells(sailing));
  };
  return el("div", { class: "scroll" }, el("table", { id: "board" }, el("thead", {}, head), el("tbody", {}, sailings.map(row))));
}

function legend() {
  const key = (kind, words) => el("span", {}, el("i", { class: `key ${kind}` }), words);
  return el(
    "p", { class: "legend" },
    key("shade-0", "under 50%"), key("shade-1", "50%"), key("shade-2", "70%"), key("shade-3", "85%"),
    key("shade-4", "full"), key("over", "overbooked"), key("bar", "the part that is booked already"),
  );
}

export function board() {
  const element = el("section");
  async function refresh(desk) {
    const found = await get("board");
    const unbooked = found.sailings.every((sailing) => sailing.legs.every((leg) => !leg.booked));
    show(
      element,
      unbooked
        ? empty("Nothing is booked yet. ", link("#/quote", "Give the first quote"), ", or let the portal send requests to the API.")
        : attention(found.sailings),
      warnings(found.warnings),
      el("h2", {}, "Load expected at departure"),
      legend(),
      grid(desk, found),
      el("p", { class: "aside" },
        "A load is the bookings that are expected to show, and those still to come at today's rates, ",
        "by whichever is fullest of slots, weight and plugs. ", found.notes.join(" ")),
    );
  }
  return { element, refresh };
}
