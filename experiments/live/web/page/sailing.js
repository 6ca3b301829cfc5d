// One sailing: its alerts, roll lists, booking curve, rates and bookings.

import { get } from "./api.js";
import { alertWords, loadCell } from "./board.js";
import { bookingList } from "./bookings.js";
import { chart } from "./chart.js";
import {
  aside,
  chartWidth,
  distinct,
  el,
  empty,
  keepInAddress,
  legend,
  link,
  refreshScreen,
  show,
  small,
  table,
  warnings,
} from "./parts.js";
import { rollLists } from "./rolls.js";
import { address, legName, serviceNamed } from "./services.js";
import {
  cargo,
  change,
  day,
  dimensionName,
  figure,
  fullDay,
  lane,
  percent,
  price,
  sailingName,
  unit,
} from "./words.js";

function fullestLeg({ legs }) {
  const score = (leg) => (leg.has_left ? -1 : leg.at_departure + leg.expected);
  return legs.reduce((best, leg, at) => (score(leg) > score(legs[best]) ? at : best), 0);
}

function curve(found, leg) {
  const points = (values) => values.map((value, at) => [found.dates[at], value]);
  const lines = [
    { kind: "limit", points: [found.dates[0], found.dates.at(-1)].map((date) => [date, found.capacity]) },
    { kind: "usual", points: points(found.usual) },
    { kind: "actual", points: points(found.booked), dot: true },
  ];
  const [now, usual] = [found.booked.at(-1) ?? 0, found.usual[found.booked.length - 1] ?? 0];
  const said =
    `${figure(now)} of ${figure(found.capacity)} ${unit(found.dimension)} are booked. ` +
    `By now a usual sailing has ${figure(usual)}, not counting bookings that will be cancelled or will not show.`;
  return [
    el("h2", {}, `Booking curve: ${leg}`),
    el("p", {}, said),
    chart(said, chartWidth(), lines, { fromZero: true }),
    legend(["stroke actual", "booked"], ["stroke usual", "usual, less what will cancel"], ["stroke limit", "capacity"]),
  ];
}

function legTable(desk, sailing, chosen, choose) {
  const { calls } = serviceNamed(desk, sailing.service);
  const rows = sailing.legs.map((leg, at) => {
    const attributes = {
      class: "plain",
      "aria-pressed": String(at === chosen),
      "data-key": `leg ${at}`,
      onclick: () => choose(at),
    };
    return [
      el("button", attributes, legName(desk, calls[at])),
      [day(leg.departure), small(leg.days_late > 0 && "late")],
      [percent(leg.booked), small(`of ${dimensionName(leg.dimension)}`)],
      loadCell(leg, sailing.blank),
    ];
  });
  const columns = [["Leg", "text"], ["Leaves"], ["Booked"], ["At departure", "leg"]];
  return [el("h2", {}, "Legs"), table(columns, rows, { id: "legs" })];
}

function rateCell(rate) {
  if (!rate) return "";
  const { origin, destination, box, service, departure } = rate;
  const asked = address("quote", { origin, destination, box, class: rate.class, service, departure });
  const moved = Math.abs(rate.week_change ?? 0) >= 0.005 && change(rate.week_change);
  return [
    moved && el("span", { class: "move", title: rate.reason }, `${moved} `),
    link(asked, rate.price == null ? rate.status.replace("no room", "full") : price(rate.price)),
    small(
      rate.break_even != null && `break-even ${figure(rate.break_even, (rate.price ?? rate.break_even) < 100 ? 2 : 0)}`,
    ),
  ];
}

function rateTable(desk, rates) {
  if (!rates.length) return empty("Nothing is on sale on this sailing.");
  const cargoes = distinct(rates.map(cargo));
  const rows = distinct(rates.map(lane)).map((name) => {
    const own = rates.filter((rate) => lane(rate) === name);
    const cells = cargoes.map((kind) => rateCell(own.find((rate) => cargo(rate) === kind)));
    return [[el("b", {}, name), small(`leaves ${day(own[0].departure)}`)], ...cells, own[0].reason];
  });
  const columns = [["Lane", "text whole"], ...cargoes.map((kind) => [kind]), ["Why it moved", "text wide why"]];
  return [
    aside(
      `Rates are for one box${desk.currency && `, in ${desk.currency}`}, with their change in a week. Choose one to quote it. `,
      "Below its break-even, a box earns less than its cost, its empties and the room that it takes.",
    ),
    table(columns, rows, { id: "rates", class: "stacking" }),
  ];
}

/** The overbooked alert comes from the same answer as the roll lists, so the two cannot disagree. */
function heading(desk, own, overbooked) {
  const alerts = [
    ...overbooked.map((leg) => ({ ...leg, kind: "overbooked" })),
    ...own.alerts.filter((each) => each.kind !== "overbooked"),
  ];
  const alert = (each) => {
    const [headline, detail] = alertWords(desk, each);
    return el("p", { class: `alert ${each.kind}` }, el("strong", {}, headline), el("span", {}, detail));
  };
  return [
    el("h2", { class: "finding" }, `Sailing ${sailingName(own)}`),
    aside(
      own.blank
        ? "It is blank. "
        : `${figure(own.teu)} TEU, from ${desk.ports[serviceNamed(desk, own.service).calls[0]]} on ${fullDay(own.departure)}. `,
      link(address("market", { sailing: own.sailing, service: own.service }), "Change this sailing, or set a floor"),
    ),
    el("div", { class: "alerts" }, alerts.map(alert)),
    warnings(own.note ? [own.note] : []),
  ];
}

export function sailing(first, query) {
  const [name, top, list, drawRolls] = [query.get("of") ?? "", el("div"), bookingList(10), rollLists()];
  const round = { sailing: name, service: serviceNamed(first, query.get("service")).service };
  const search = link(address("bookings", round), "Search this sailing's bookings");
  const booked = el("div", {}, el("h2", {}, "Bookings"), list.element, search);
  let leg = query.has("leg") ? Number(query.get("leg")) : undefined;
  const choose = (at) => {
    leg = at;
    keepInAddress({ of: name, service: round.service, leg: String(at) });
    refreshScreen();
  };

  async function refresh(desk) {
    const own = (await get("board", { service: round.service })).sailings.find((each) => each.sailing === name);
    const hasSailed = !own && [...desk.past_sailings, ...desk.sailings].some((each) => each.sailing === name);
    booked.hidden = !own && !hasSailed;
    if (!booked.hidden) await list.load(round);
    if (!own) {
      const why = hasSailed ? "This sailing has left its last port. " : "That sailing is not on sale. ";
      return show(top, empty(why, link("#/board", "Back to the board")));
    }
    if (!own.legs[leg]) leg = fullestLeg(own);
    const [shownLeg, call] = [leg, serviceNamed(desk, own.service).calls[leg]];
    const [curves, { rates }, toRoll] = await Promise.all([
      get("curve", { sailing: name, leg: call, dimension: own.legs[leg].dimension }),
      get("rates", round),
      get("rolls", round),
    ]);
    const rolls = el("div", { id: "rolls", "data-key": "rolls" }, el("h2", {}, "Roll list"), drawRolls(desk, toRoll));
    show(
      top,
      heading(desk, own, toRoll.legs.slice(0, 1)),
      toRoll.legs.length > 0 && rolls,
      el(
        "div",
        { class: "columns" },
        el("div", {}, curve(curves, legName(desk, call))),
        el("div", {}, legTable(desk, own, shownLeg, choose)),
      ),
      toRoll.legs.length === 0 && rolls,
      el("h2", {}, "Rates by lane"),
      rateTable(desk, rates),
    );
  }
  return { element: el("section", {}, top, booked), refresh };
}
