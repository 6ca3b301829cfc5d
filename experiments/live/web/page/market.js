// The index and what is believed beyond it; and the desk's hand on the schedule and the rates.

import { get } from "./api.js";
import { changes } from "./changes.js";
import { chart } from "./chart.js";
import { distinct, el, empty, field, form, input, offer, select, show, table, toast } from "./parts.js";
import { change, day, figure, percent, price, sailingName } from "./words.js";

const WEEK_MS = 7 * 86_400_000;
const CAPACITIES = ["teu", "tonnes", "plugs"];

function indexPanel(index, width) {
  if (!index.values.length) return empty(`${index.name} has no value in the last year. Enter one below.`);
  const [value, date, before] = [index.values.at(-1), index.dates.at(-1), index.values.at(-2)];
  const believed = value * index.believed;
  const next = new Date(Date.parse(date) + WEEK_MS).toISOString();
  const lines = [
    { kind: "actual", points: index.dates.map((each, at) => [each, index.values[at]]), dot: true },
    { kind: "believed", points: [[date, value], [next, believed]], dot: true },
  ];
  const big = (amount, words, kind) => el("p", { class: kind }, el("strong", {}, figure(amount, amount < 100 ? 2 : 0)), el("small", {}, words));
  return el(
    "div", {},
    el("h2", {}, `Index: ${index.name}`),
    el("div", { class: "figures" },
      big(value, `published ${day(date)}${before ? `, ${change(value / before - 1)}` : ""}`),
      big(believed, `believed now, ${change(index.believed - 1)}, from wins and losses`, "believed")),
    chart(`The index ${index.name} over the last year`, width, lines),
    el("p", { class: "aside" }, `Spot rates that follow it stand at ${percent(index.level)} of the workbook's, before the load is allowed for.`),
  );
}

function scheduleWords(row) {
  return [
    row.status === "blank" && "Blank", row.status === "omit" && `Omits ${row.port}`,
    row.teu != null && `A ship of ${figure(row.teu)} TEU`, row.premium && `An increase of ${percent(row.premium - 1)}`,
    row.expected && `Leaves ${row.port ?? "late,"} on ${day(row.expected)}`,
  ].filter(Boolean).join("; ");
}

function overrideWords(row) {
  const limits = [row.closed && "Closed", row.floor && `Floor ${price(row.floor)}`, row.ceiling && `Ceiling ${price(row.ceiling)}`];
  const scope = [row.origin && `from ${row.origin}`, row.destination && `to ${row.destination}`, row.box].filter(Boolean);
  return `${limits.filter(Boolean).join(", ")}: ${scope.join(" ") || "all spot cargo"}`;
}

const without = (row, names) => Object.fromEntries(Object.entries(row).filter(([name]) => !names.includes(name)));
const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);
const saysSomething = (row) => Object.keys(without(row, ["departure", "port"])).length > 0;

function inForce(desk, schedule, overrides, propose) {
  const remove = (name, words, edit) =>
    el("button", { class: "quiet", "data-key": words, onclick: () => propose(name, `Take back “${words}”`, edit).catch((error) => toast(error.message)) }, "Take back");
  const plain = (row) => without(row, ["status", "premium", "expected", ...CAPACITIES]);
  const changed = schedule.filter((row) => scheduleWords(row) && row.departure >= desk.sailings[0].sailing).map((row) => {
    const edit = (rows) => rows.map((each) => (same(each, row) ? plain(each) : each)).filter(saysSomething);
    const when = `${day(row.departure)} ${row.departure.slice(0, 4)}`;
    return [when, scheduleWords(row), remove("schedule", `${scheduleWords(row)}, ${day(row.departure)}`, edit)];
  });
  const limits = overrides.map((row) => [
    row.sailing ? `${day(row.sailing)} ${row.sailing.slice(0, 4)}` : "Every sailing", overrideWords(row),
    remove("overrides", overrideWords(row), (rows) => rows.filter((each) => !same(each, row))),
  ]);
  const rows = [...limits, ...changed];
  const columns = [["When", "text"], ["What", "text why"], ["", "actions"]];
  return [el("h2", {}, "In force"), rows.length ? table(columns, rows, { id: "in-force" }) : empty("Every sailing runs as usual, and no rate is overridden.")];
}

function indexForm(desk, names, propose) {
  const send = ({ date, value }) => {
    const index = names.value || undefined;
    const edit = (rows) => [...rows.filter((row) => row.date !== date || row.index !== index), { date, index, value: Number(value) }];
    return propose("index", `Enter ${figure(Number(value), 2)} for ${day(date)}`, edit);
  };
  return form(
    { id: "index", class: "card" }, send, el("h3", {}, "Enter this week's index"), field("Index", names),
    field("Date", input("date", { type: "date", value: desk.now.slice(0, 10), required: true })),
    field("Value", input("value", { type: "number", min: 0, step: "any", required: true })),
    el("button", {}, "See the effect"),
  );
}

function scheduleForm(desk, sailings, propose) {
  const what = select("what", [["blank", "Blank it"], ["teu", "Change its ship"], ["premium", "Announce an increase"]]);
  const amount = input("amount", { type: "number", min: 0, step: "any", required: true });
  const asked = field("", amount);
  const adapt = () => {
    asked.hidden = amount.disabled = what.value === "blank";
    asked.firstChild.textContent = what.value === "teu" ? `TEU (usually ${figure(desk.teu)})` : "Per cent over the index";
  };
  const send = ({ sailing }) => {
    const [name, size] = [sailings.selectedOptions[0].text, Number(amount.value)];
    const [title, cells] = {
      blank: [`Blank ${name}`, { status: "blank" }],
      teu: [`Give ${name} a ship of ${figure(size)} TEU`, { teu: size }],
      premium: [`Announce ${figure(size, 1)}% more on ${name}`, { premium: 1 + size / 100 }],
    }[what.value];
    return propose("schedule", title, (rows) => {
      const own = rows.find((row) => row.departure === sailing && !row.port) ?? { departure: sailing };
      return [...rows.filter((row) => row !== own), { ...without(own, cells.teu == null ? [] : CAPACITIES), ...cells }];
    });
  };
  adapt();
  const parts = [el("h3", {}, "Change a sailing"), field("Sailing", sailings), field("Change", what), asked];
  return form({ id: "schedule", class: "card", onchange: adapt }, send, parts, el("button", {}, "See the effect"));
}

function overrideForm(desk, sailings, propose) {
  const any = (name) => select(name, [["", "Any"], ...distinct(desk.products.map((product) => product[name]))]);
  const what = select("what", [["floor", "A floor"], ["ceiling", "A ceiling"], ["closed", "Close it"]]);
  const amount = input("amount", { type: "number", min: 0, step: "any", required: true });
  const asked = field(`${desk.currency} per box`.trim(), amount);
  const adapt = () => (asked.hidden = amount.disabled = what.value === "closed");
  const send = (given) => {
    const scope = Object.entries(without(given, ["what", "amount"])).filter(([, value]) => value);
    const row = { ...Object.fromEntries(scope), [what.value]: what.value === "closed" || Number(amount.value) };
    return propose("overrides", `${overrideWords(row)}${row.sailing ? `, on ${day(row.sailing)}` : ""}`, (rows) => [...rows, row]);
  };
  return form(
    { id: "overrides", class: "card", onchange: adapt }, send, el("h3", {}, "Set a floor, or close a lane"),
    field("From", any("origin")), field("To", any("destination")), field("Box", any("box")), field("Sailing", sailings),
    field("Set", what), asked, el("button", {}, "See the effect"),
  );
}

export function market(desk, query) {
  const [indices, current] = [el("div"), el("div")];
  const [names, ship, scope] = [select("index"), select("sailing"), select("sailing")];
  const { element: lastChange, propose } = changes(() => refresh(desk));

  function offerSailings() {
    const options = desk.sailings.map((each) => [each.sailing, sailingName(each)]);
    offer(ship, options);
    offer(scope, [["", "Every sailing"], ...options]);
  }

  async function refresh(latest) {
    desk = latest;
    const [beliefs, schedule, overrides] = await Promise.all(["market", "schedule", "overrides"].map((name) => get(name)));
    offerSailings();
    offer(names, beliefs.indices.map((index) => index.name));
    names.parentElement.hidden = beliefs.indices.length < 2;
    const width = Math.min(document.querySelector("main").clientWidth, 600);
    const unindexed = `No index is followed. From wins and losses, shippers seem to pay ${percent(beliefs.believed)} of what the workbook says.`;
    show(indices, beliefs.indices.length ? beliefs.indices.map((index) => indexPanel(index, width)) : [el("h2", {}, "The market"), empty(unindexed)]);
    show(current, inForce(desk, schedule, overrides, propose));
  }

  offerSailings();
  const next = desk.sailings.find((each) => each.sailing >= desk.now.slice(0, 10));
  [ship.value, scope.value] = [query.get("sailing") ?? next?.sailing, query.get("sailing") ?? ""];
  const forms = [indexForm(desk, names, propose), scheduleForm(desk, ship, propose), overrideForm(desk, scope, propose)];
  const element = el("section", {}, lastChange, el("div", { class: "columns" }, indices, current), el("div", { class: "cards" }, forms));
  return { element, refresh };
}
