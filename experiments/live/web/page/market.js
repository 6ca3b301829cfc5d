// The index, the schedule and the overrides. Each is a list that can be edited, beside its form.

import { button, form } from "./acting.js";
import { get } from "./api.js";
import { proposeRows } from "./changes.js";
import { chart } from "./chart.js";
import {
  amountInput, aside, bigFigure, chartWidth, distinct, el, empty, field, input, offer, pager, refreshScreen, select, show,
  small, table,
} from "./parts.js";
import { change, day, dayAndYear, figure, percent, price, sailingName, today } from "./words.js";

const WEEK_MS = 7 * 86_400_000;
const VALUES_ON_A_PAGE = 5;
const CAPACITIES = ["teu", "tonnes", "plugs"];
const SCOPE = ["origin", "destination", "box", "sailing"];
const LIMITS = { floor: "A floor", ceiling: "A ceiling", closed: "Close it" };

const without = (row, names) => Object.fromEntries(Object.entries(row).filter(([name]) => !names.includes(name)));
const agree = (one, other, names) => names.every((name) => (one[name] || "") === (other[name] || ""));
const sailingOptions = (desk) => desk.sailings.map((each) => [each.sailing, sailingName(each)]);

/**
 * A form that adds a row to a list, or corrects one.
 *
 * `propose` takes the form's values, and the row that is being corrected if there is one. `adapt`
 * shows the fields that the present choices need.
 */
function editor(id, title, fields, propose, adapt = () => {}) {
  const heading = el("h3", {}, title);
  const stop = button("Stop correcting", `stop ${id}`, () => reset(), { hidden: true });
  let corrected;
  const send = async (given) => (await propose(given, corrected)) && reset();
  const buttons = el("p", { class: "buttons" }, el("button", {}, "See the effect"), stop);
  const element = form({ id, class: "card", "aria-label": title, onchange: adapt }, send, heading, fields, buttons);
  const amount = () => element.querySelector("[type=number]");

  function reset() {
    if (document.activeElement === stop) buttons.firstChild.focus();
    [corrected, heading.textContent, stop.hidden, amount().value] = [undefined, title, true, ""];
  }

  function correct(row, words, values) {
    [corrected, heading.textContent, stop.hidden] = [row, `Correct: ${words}`, false];
    for (const [name, value] of Object.entries(values)) element.elements[name].value = value ?? "";
    adapt();
    amount().focus();
    amount().select();
  }

  adapt();
  return { element, correct };
}

function rowButtons(words, correct, remove) {
  const named = (verb, work) => button(verb, `${verb} ${words}`, work, { "aria-label": `${verb}: ${words}` });
  return [correct && named("Correct", correct), named("Remove", remove)];
}

const part = (title, list, editing) =>
  el("div", { class: "part" }, el("h2", {}, title), el("div", { class: "list-and-form" }, editing.element, list));

// The index.

function indexPanel(index) {
  if (!index.values.length) return empty(`${index.name} has no value in the last year.`);
  const [value, date, before] = [index.values.at(-1), index.dates.at(-1), index.values.at(-2)];
  const believed = value * index.believed;
  const next = new Date(Date.parse(date) + WEEK_MS).toISOString();
  const lines = [
    { kind: "actual", points: index.dates.map((each, at) => [each, index.values[at]]), dot: true },
    { kind: "believed", points: [[date, value], [next, believed]], dot: true },
  ];
  const level = (amount) => figure(amount, amount < 100 ? 2 : 0);
  return el(
    "div", {},
    el("h3", {}, index.name),
    el(
      "div", { class: "figures" },
      bigFigure(level(value), `published ${day(date)}${before ? `, ${change(value / before - 1)}` : ""}`),
      bigFigure(level(believed), `believed now, ${change(index.believed - 1)}, from wins and losses`, "believed"),
    ),
    chart(`The index ${index.name} over the last year`, chartWidth(), lines),
    aside(
      `Its base is ${price(index.base)}. Spot rates that follow it stand at ${percent(index.level)} of the workbook's, `,
      "before the load is allowed for.",
    ),
  );
}

function indexPart(desk) {
  const [panels, values, names] = [el("div"), el("div"), select("index")];
  const isSame = (one, other) => agree(one, other, ["date", "index"]);
  const words = (row) => `${price(row.value)} for ${dayAndYear(row.date)}`;
  const propose = (given, corrected = {}) => {
    const row = { date: given.date, index: given.index || undefined, value: Number(given.value) };
    const title = corrected.date ? `Replace ${words(corrected)} with ${words(row)}` : `Enter an index of ${words(row)}`;
    return proposeRows("index", title, (rows) => [...rows.filter((each) => !isSame(each, row) && !isSame(each, corrected)), row]);
  };
  const fields = [
    field("Index", names, "whole"),
    field("Date", input("date", { type: "date", value: today(desk), required: true })),
    field("Value", amountInput("value", { required: true })),
  ];
  const editing = editor("index", "Enter an index value", fields, propose);
  let offset;
  const turnTo = (first) => {
    offset = first;
    refreshScreen();
  };

  function valueList(rows, hasSeveral) {
    const ahead = rows.filter((row) => row.date > today(desk)).length;
    if (!(offset < rows.length)) offset = ahead < VALUES_ON_A_PAGE ? 0 : ahead - 1; // so that today's is in view
    const page = rows.toSorted((a, b) => b.date.localeCompare(a.date)).slice(offset, offset + VALUES_ON_A_PAGE);
    const cells = (row) => [
      [dayAndYear(row.date), small(hasSeveral && row.index), small(row.date > today(desk) && "does not count yet")],
      price(row.value),
      rowButtons(
        `${row.index} ${words(row)}`,
        () => editing.correct(row, words(row), row),
        () => proposeRows("index", `Remove the index of ${words(row)}`, (all) => all.filter((each) => !isSame(each, row))),
      ),
    ];
    return [
      table([["Date", "text"], ["Value"], ["", "actions"]], page.map(cells), { id: "index-values" }),
      pager("values", { offset, limit: VALUES_ON_A_PAGE, total: rows.length }, turnTo),
    ];
  }

  async function refresh(latest) {
    desk = latest;
    const [{ indices, believed }, rows] = await Promise.all([get("market"), get("index")]);
    offer(names, indices.map((index) => index.name));
    names.parentElement.hidden = indices.length < 2;
    const unindexed = `No index is followed. From wins and losses, shippers seem to pay ${percent(believed)} of what the workbook says.`;
    show(panels, indices.length ? indices.map(indexPanel) : empty(unindexed));
    show(values, rows.length > 0 && valueList(rows, indices.length > 1));
  }

  const beside = el("div", { class: "list-and-form" }, el("div", {}, editing.element, values), panels);
  return { element: el("div", { class: "part" }, el("h2", {}, "The index"), beside), refresh };
}

// The schedule.

/** What one row of the schedule changes. Each change has its own cells, so it can be removed alone. */
function scheduleChanges(row) {
  const ship = CAPACITIES.filter((name) => row[name] != null).map((name) => `${figure(row[name])} ${name === "teu" ? "TEU" : name}`);
  const increase = row.premium && `${row.premium > 1 ? "An increase" : "A cut"} of ${figure(100 * Math.abs(row.premium - 1), 1)}%`;
  const at = row.port ? ` at ${row.port}` : "";
  return [
    row.status && { cells: ["status"], words: row.status === "blank" ? "Blank" : `Omits ${row.port}` },
    ship.length > 0 && { cells: CAPACITIES, words: `A ship of ${ship.join(", ")}${at}`, what: "teu", amount: row.teu },
    increase && { cells: ["premium"], words: increase + at, what: "premium", amount: Number((100 * (row.premium - 1)).toFixed(6)) },
    row.expected && { cells: ["expected"], words: `Leaves late${at}, on ${day(row.expected)}` },
  ].filter(Boolean);
}

function schedulePart(desk, chosen) {
  const list = el("div");
  const next = desk.sailings.find((each) => each.sailing >= today(desk));
  const sailings = select("sailing", sailingOptions(desk), chosen ?? next?.sailing);
  const what = select("what", [["blank", "Blank it"], ["teu", "Change its ship"], ["premium", "Announce an increase"], ["expected", "Enter a delay"]]);
  const [amount, expected] = [amountInput("amount", { required: true }), input("expected", { type: "date", required: true })];
  const [amountField, dateField] = [field("", amount, "whole"), field(`Leaves ${desk.ports[0]} on`, expected, "whole")];
  sailings.toggleAttribute("data-first", Boolean(chosen));

  function adapt() {
    amountField.hidden = amount.disabled = !["teu", "premium"].includes(what.value);
    dateField.hidden = expected.disabled = what.value !== "expected";
    amountField.firstChild.textContent = what.value === "teu" ? `TEU (usually ${figure(desk.teu)})` : "Per cent over the index";
  }

  const isOf = (one, other) => agree(one, other, ["departure", "port"]);
  const saysSomething = (row) => Object.keys(without(row, ["departure", "port"])).length > 0;
  const lacking = (rows, row, cells) => rows.map((each) => (isOf(each, row) ? without(each, cells) : each)).filter(saysSomething);

  function propose(given, corrected) {
    const [name, size] = [`the sailing ${sailings.selectedOptions[0].text}`, Number(given.amount)];
    const [title, cells, outdated] = {
      blank: () => [`Blank ${name}`, { status: "blank" }, ["expected"]],
      teu: () => [`Give ${name} a ship of ${figure(size)} TEU`, { teu: size }, CAPACITIES],
      premium: () => [`Announce an increase of ${figure(size, 1)}% on ${name}`, { premium: 1 + size / 100 }, []],
      expected: () => [`Delay ${name} until ${dayAndYear(given.expected)}`, { expected: given.expected }, []],
    }[given.what]();
    return proposeRows("schedule", title, (all) => {
      const rows = corrected ? lacking(all, corrected.row, corrected.cells) : all;
      const own = rows.find((row) => isOf(row, { departure: given.sailing })) ?? { departure: given.sailing };
      return [...rows.filter((row) => row !== own), { ...without(own, outdated), ...cells }];
    });
  }
  const editing = editor("schedule", "Change a sailing", [field("Sailing", sailings), field("Change", what), amountField, dateField], propose, adapt);

  function line(row, { cells, words, ...values }) {
    const named = `${words}, ${day(row.departure)}`;
    const isInTheForm = values.amount > 0 && !row.port && desk.sailings.some((each) => each.sailing === row.departure);
    const correct = isInTheForm && (() => editing.correct({ row, cells }, named, { sailing: row.departure, ...values }));
    const remove = () => proposeRows("schedule", `Remove “${named}”`, (rows) => lacking(rows, row, cells));
    return [[words, small(dayAndYear(row.departure), row.voyage && ` · ${row.voyage}`)], rowButtons(named, correct, remove)];
  }

  async function refresh(latest) {
    desk = latest;
    offer(sailings, sailingOptions(desk));
    const rows = (await get("schedule")).filter((row) => row.departure >= desk.sailings[0].sailing);
    const lines = rows.flatMap((row) => scheduleChanges(row).map((each) => line(row, each)));
    const columns = [["In force", "text"], ["", "actions"]];
    show(list, lines.length ? table(columns, lines, { id: "schedule-rows" }) : empty("Every sailing runs as usual."));
  }
  return { element: part("The schedule", list, editing), refresh };
}

// Floors, ceilings and closures.

const limitWords = (row, kind) => (kind === "closed" ? "Closed" : `${LIMITS[kind]} of ${price(row[kind])}`);

function scopeWords(row) {
  const ends = [row.origin && `from ${row.origin}`, row.destination && `to ${row.destination}`];
  const when = row.sailing ? `the sailing of ${dayAndYear(row.sailing)}` : "every sailing";
  return `for ${[row.box ?? "all spot cargo", ...ends].filter(Boolean).join(" ")}, on ${when}`;
}

function overridePart(desk, chosen) {
  const list = el("div");
  const any = (name) => select(name, [["", "Any"], ...distinct(desk.products.map((product) => product[name]))]);
  const everySailing = (latest) => [["", "Every sailing"], ...sailingOptions(latest)];
  const [sailings, what] = [select("sailing", everySailing(desk), chosen), select("what", Object.entries(LIMITS))];
  const amount = amountInput("amount", { required: true });
  const amountField = field(`${desk.currency} per box`.trim(), amount);
  const adapt = () => (amountField.hidden = amount.disabled = what.value === "closed");
  const limitsOf = (row) => Object.keys(LIMITS).filter((kind) => row[kind]);
  const lacking = (rows, row, kind) =>
    rows.map((each) => (agree(each, row, SCOPE) ? without(each, [kind]) : each)).filter((each) => limitsOf(each).length);

  // A new limit takes the place of the same limit on the same cargo, or the higher floor would stay.
  function propose(given, corrected) {
    const scope = Object.fromEntries(SCOPE.filter((name) => given[name]).map((name) => [name, given[name]]));
    const row = { ...scope, [given.what]: given.what === "closed" || Number(given.amount) };
    const action = given.what === "closed" ? "Close the sale" : `Set ${limitWords(row, given.what).toLowerCase()}`;
    const edit = (rows) => [...lacking(corrected ? lacking(rows, corrected.row, corrected.kind) : rows, row, given.what), row];
    return proposeRows("overrides", `${action} ${scopeWords(row)}`, edit);
  }
  const fields = [
    field("From", any("origin")), field("To", any("destination")), field("Box", any("box")), field("Sailing", sailings),
    field("Set", what), amountField,
  ];
  const editing = editor("overrides", "Set a floor or a ceiling, or close a lane", fields, propose, adapt);

  function line(row, kind) {
    const named = `${limitWords(row, kind)} ${scopeWords(row)}`;
    const values = { ...Object.fromEntries(SCOPE.map((name) => [name, row[name]])), what: kind, amount: row[kind] };
    const choices = (name) => [...editing.element.elements[name].options].map((option) => option.value);
    const isInTheForm = kind !== "closed" && SCOPE.every((name) => choices(name).includes(row[name] ?? ""));
    const correct = isInTheForm && (() => editing.correct({ row, kind }, named, values));
    const remove = () => proposeRows("overrides", `Remove “${named}”`, (rows) => lacking(rows, row, kind));
    return [[limitWords(row, kind), small(scopeWords(row))], rowButtons(named, correct, remove)];
  }

  async function refresh(latest) {
    offer(sailings, everySailing(latest));
    const lines = (await get("overrides")).flatMap((row) => limitsOf(row).map((kind) => line(row, kind)));
    const columns = [["In force", "text"], ["", "actions"]];
    show(list, lines.length ? table(columns, lines, { id: "override-rows" }) : empty("No rate is overridden."));
  }
  return { element: part("Floors, ceilings and closures", list, editing), refresh };
}

export function market(desk, query) {
  const parts = [indexPart(desk), schedulePart(desk, query.get("sailing")), overridePart(desk, query.get("sailing"))];
  const refresh = (latest) => Promise.all(parts.map((each) => each.refresh(latest)));
  return { element: el("section", {}, parts.map((each) => each.element)), refresh };
}
