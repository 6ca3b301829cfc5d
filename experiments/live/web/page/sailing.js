// Why is this sailing as it is?

import { get, post } from "./api.js";
import { DIMENSIONS, alertWords, loadCell } from "./board.js";
import { bookingList } from "./bookings.js";
import { chart } from "./chart.js";
import { confirm, distinct, el, empty, link, show, table, toast } from "./parts.js";
import { cargo, change, count, day, figure, fullDay, lane, legPorts, money, percent, price, sailingName } from "./words.js";

const ROLLS_SHOWN = 12;

function fullestLeg({ legs }) {
  const score = (leg) => (leg.has_left ? -1 : leg.at_departure + leg.expected);
  return legs.reduce((best, leg, at) => (score(leg) > score(legs[best]) ? at : best), 0);
}

function curve(found, width) {
  const points = (values) => values.map((value, at) => [found.dates[at], value]);
  const lines = [
    { kind: "limit", points: [found.dates[0], found.dates.at(-1)].map((date) => [date, found.capacity]) },
    { kind: "usual", points: points(found.usual) },
    { kind: "actual", points: points(found.booked), dot: true },
  ];
  const [now, usual] = [found.booked.at(-1) ?? 0, found.usual[found.booked.length - 1] ?? 0];
  const said = `${figure(now)} of ${figure(found.capacity)} ${found.dimension === "tonnes" ? "tonnes" : "TEU"} are booked. By now a usual sailing has ${figure(usual)}, not counting what will fall down.`;
  const key = (kind, words) => el("span", {}, el("i", { class: `stroke ${kind}` }), words);
  return [
    el("h2", {}, `Booking curve: ${found.leg}`),
    el("p", {}, said),
    chart(said, width, lines, { fromZero: true }),
    el("p", { class: "legend" }, key("actual", "booked"), key("usual", "usual, less what will cancel"), key("limit", "capacity")),
  ];
}

function legTable(desk, sailing, chosen, choose) {
  const rows = sailing.legs.map((leg, at) => {
    const attributes = { class: "plain", "aria-pressed": String(at === chosen), "data-key": `leg ${at}`, onclick: () => choose(at) };
    const name = el("button", attributes, legPorts(desk, at).join(" → "));
    return [name, day(leg.departure), DIMENSIONS[leg.dimension], percent(leg.booked), loadCell(leg, sailing.blank)];
  });
  const columns = [["Leg", "text"], ["Leaves"], ["Fullest by", "wide"], ["Booked"], ["At departure", "leg"]];
  return [el("h2", {}, "Legs"), table(columns, rows, { id: "legs" })];
}

function rateTable(desk, rates) {
  if (!rates.length) return empty("Nothing is on sale on this sailing.");
  const cargoes = distinct(rates.map(cargo));
  const cell = (rate) => {
    if (!rate) return "";
    const { origin, destination, box, departure } = rate;
    const asked = new URLSearchParams({ origin, destination, box, class: rate.class, departure });
    const moved = Math.abs(rate.week_change ?? 0) >= 0.005 ? change(rate.week_change) : "";
    return [
      link(`#/quote?${asked}`, rate.price == null ? rate.status.replace("no room", "full") : price(rate.price)),
      el("span", { class: "move beside", title: rate.reason }, moved),
    ];
  };
  const rows = distinct(rates.map(lane)).map((name) => {
    const own = rates.filter((rate) => lane(rate) === name);
    const cells = cargoes.map((kind) => cell(own.find((rate) => cargo(rate) === kind)));
    return [name, day(own[0].departure), ...cells, own[0].reason];
  });
  const columns = [["Lane", "text"], ["Leaves", "wide"], ...cargoes.map((kind) => [kind]), ["Why it moved", "text wide why"]];
  const note = `${desk.currency} for one box, and the change in a week. Choose a rate to see its reasons.`.trim();
  return [el("p", { class: "aside" }, note), table(columns, rows, { id: "rates" })];
}

function rollList(desk, rolls, done) {
  if (!rolls.length) return empty("Nothing needs rolling: what is expected to show will fit.");
  const total = (name, of = rolls) => of.reduce((sum, roll) => sum + roll[name], 0);
  const rollThem = async (chosen) => {
    const left = [...chosen];
    const act = async () => {
      for (; left.length; left.shift()) await post(`bookings/${left[0].booking}/roll`);
    };
    const body = el("p", {}, `${count(total("boxes", chosen), "box", "boxes")} will go on the next ship at the agreed rate. Tell their shippers.`);
    if (await confirm(`Roll ${count(chosen.length, "booking")}?`, body, "Roll", act)) toast(`Rolled ${count(chosen.length, "booking")}.`);
    done();
  };
  const rows = rolls.slice(0, ROLLS_SHOWN).map((roll) => [
    el("code", {}, roll.reference ?? roll.booking), roll.customer, roll.product, roll.boxes, money(roll.cost),
    roll.rolls_to ? day(roll.rolls_to) : "rolled before",
    el("button", { class: "quiet", "data-key": `roll ${roll.booking}`, onclick: () => rollThem([roll]) }, "Roll"),
  ]);
  const columns = [["Booking", "text"], ["Customer", "text"], ["Cargo", "text"], ["Boxes"], ["Cost"], ["Rolls to"], ["", "actions"]];
  const said = `The cheapest way to make it fit leaves ${count(total("boxes"), "box", "boxes")} ashore, at a cost of ${desk.currency} ${money(total("cost"))}. `;
  return [
    el("p", {}, said, el("button", { "data-key": "roll all", onclick: () => rollThem(rolls) }, `Roll all ${figure(rolls.length)}`)),
    table(columns, rows, { id: "rolls", class: "stacking" }),
    rolls.length > ROLLS_SHOWN && el("p", { class: "aside" }, `And ${count(rolls.length - ROLLS_SHOWN, "more booking")}.`),
  ];
}

export function sailing(first, query) {
  const [name, top, list] = [query.get("of"), el("div"), bookingList(10)];
  const booked = el("div", {}, el("h2", {}, "Bookings"), list.element, link(`#/bookings?sailing=${name}`, "Search this sailing's bookings"));
  const element = el("section", {}, top, booked);
  let leg;

  async function refresh(desk) {
    const own = (await get("board")).sailings.find((each) => each.sailing === name);
    booked.hidden = !own;
    if (!own) return show(top, empty("That sailing is not on sale. ", link("#/board", "Back to the board")));
    leg ??= fullestLeg(own);
    const [curves, found] = await Promise.all([
      get("curve", { sailing: name, leg, by_weight: own.legs[leg].dimension === "tonnes" }), get("rates", { sailing: name }), list.load({ sailing: name }),
    ]);
    const choose = (at) => {
      leg = at;
      refresh(desk).catch((error) => toast(error.message));
    };
    const rolls = [el("h2", {}, "Roll list"), rollList(desk, found.roll_list, () => choose(leg))];
    const alert = (each) => el("p", { class: `alert ${each.kind}` }, alertWords(each).map((words, at) => el(at ? "span" : "strong", {}, words)));
    const width = Math.min(document.querySelector("main").clientWidth, 600);
    show(
      top,
      el("p", { id: "finding" }, `Sailing ${sailingName(own)}`,
        el("small", {}, `${figure(own.teu)} TEU, from ${desk.ports[0]} on ${fullDay(own.legs[0].departure)}. `,
          link(`#/market?sailing=${name}`, "Blank it, change its ship or set a floor"))),
      el("div", { class: "alerts" }, own.alerts.map(alert)),
      el("div", { class: "columns" }, el("div", {}, curve(curves, width)), el("div", {}, legTable(desk, own, leg, choose))),
      found.roll_list.length ? rolls : [],
      el("h2", {}, "Rates by lane"),
      rateTable(desk, found.rates),
      found.roll_list.length ? [] : rolls,
    );
  }
  return { element, refresh };
}
