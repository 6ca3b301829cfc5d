// The freight indices: what was published, what is believed, and the list of values.

import { get } from "./api.js";
import { proposeRows } from "./changes.js";
import { chart } from "./chart.js";
import { agree, editor, rowButtons } from "./editor.js";
import {
  amountInput,
  aside,
  bigFigure,
  chartWidth,
  el,
  empty,
  field,
  input,
  offer,
  pager,
  refreshScreen,
  select,
  show,
  small,
  table,
} from "./parts.js";
import { change, day, dayAndYear, figure, percent, price, today } from "./words.js";

const WEEK_MS = 7 * 86_400_000;
const VALUES_ON_A_PAGE = 5;

function indexPanel(index) {
  if (!index.values.length) return empty(`${index.name} has no value in the last year.`);
  const [value, date, before] = [index.values.at(-1), index.dates.at(-1), index.values.at(-2)];
  const believed = value * index.believed;
  const next = new Date(Date.parse(date) + WEEK_MS).toISOString();
  const lines = [
    { kind: "actual", points: index.dates.map((each, at) => [each, index.values[at]]), dot: true },
    {
      kind: "believed",
      points: [
        [date, value],
        [next, believed],
      ],
      dot: true,
    },
  ];
  const level = (amount) => figure(amount, amount < 100 ? 2 : 0);
  return el(
    "div",
    {},
    el("h3", {}, index.name),
    el(
      "div",
      { class: "figures" },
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

export function indexPart(desk) {
  const [panels, values, names] = [el("div"), el("div"), select("index")];
  const isSame = (one, other) => agree(one, other, ["date", "index"]);
  const words = (row) => `${price(row.value)} for ${dayAndYear(row.date)}`;
  const propose = (given, corrected = {}) => {
    const row = { date: given.date, index: given.index || undefined, value: Number(given.value) };
    const title = corrected.date ? `Replace ${words(corrected)} with ${words(row)}` : `Enter an index of ${words(row)}`;
    return proposeRows("index", title, (rows) => [
      ...rows.filter((each) => !isSame(each, row) && !isSame(each, corrected)),
      row,
    ]);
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
        () =>
          proposeRows("index", `Remove the index of ${words(row)}`, (all) => all.filter((each) => !isSame(each, row))),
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
    offer(
      names,
      indices.map((index) => index.name),
    );
    names.parentElement.hidden = indices.length < 2;
    const unindexed = `No index is followed. From wins and losses, shippers seem to pay ${percent(believed)} of what the workbook says.`;
    show(panels, indices.length ? indices.map(indexPanel) : empty(unindexed));
    show(values, rows.length > 0 && valueList(rows, indices.length > 1));
  }

  const beside = el("div", { class: "list-and-form" }, el("div", {}, editing.element, values), panels);
  return { element: el("div", { class: "part" }, el("h2", {}, "The index"), beside), refresh };
}
