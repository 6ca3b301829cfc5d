// The pilot: what linersim's prices have earned beside the carrier's own, on real shippers.

import { get } from "./api.js";
import { chart } from "./chart.js";
import { aside, bigFigure, chartWidth, el, legend, show, table, warnings } from "./parts.js";
import { count, figure, money, percent, signedPercent, withPlainDates } from "./words.js";

const REFRESH_MS = 60_000; // it reads the whole book, and moves slowly
const ARMS = { linersim: "linersim", own: "Our own" };
const known = (value, words) => (value == null ? "not known" : words(value));

function gain({ gain: weekly, relative_gain: relative, currency }) {
  const range = (found, words) => `between ${words(found.low)} and ${words(found.high)}`;
  const isBounded = (found) => found?.low != null && found.high != null;
  return el(
    "div",
    { class: "figures" },
    isBounded(relative) &&
      bigFigure(signedPercent(relative.mean), `of contribution, ${range(relative, signedPercent)}`),
    isBounded(weekly) && bigFigure(`${currency} ${money(weekly.mean)}`.trim(), `a week, ${range(weekly, money)}`),
  );
}

function looks(found) {
  const bounded = found.filter((look) => look.low != null && look.high != null);
  if (bounded.length < 2) return [];
  const points = (name) => bounded.map((look) => [look.date, 100 * look[name]]);
  const lines = [
    { kind: "band", points: [...points("low"), ...points("high").reverse()] },
    { kind: "limit", points: points("mean").map(([date]) => [date, 0]) },
    { kind: "actual", points: points("mean"), dot: true },
  ];
  return [
    el("h2", {}, "The gain at each week's look, in per cent"),
    chart("The measured gain and its interval, week by week", chartWidth(), lines),
    legend(["stroke actual", "measured gain"], ["key band", "its interval"], ["stroke limit", "no gain"]),
  ];
}

function section(title, columns, rows) {
  return rows.length > 0 && [el("h2", {}, title), table(columns, rows, { class: columns.length > 2 && "stacking" })];
}

function report(found) {
  const arm = (row) => [
    ARMS[row.arm],
    figure(row.enquiries),
    figure(row.booked),
    known(row.win_rate, percent),
    figure(row.boxes),
    money(row.contribution),
    known(row.room, money),
  ];
  const prices = (row) => [
    row.lane === "all" ? "All lanes" : row.lane,
    figure(row.enquiries),
    known(row.median_move, signedPercent),
    ...[row.higher, row.lower, row.closed].map((share) => known(share, percent)),
    figure(row.below_break_even),
  ];
  const detectable = (row) => [percent(row.gain), row.weeks == null ? "over five years" : count(row.weeks, "week")];
  return [
    warnings(found.warnings),
    el("h2", { class: "finding" }, found.headline),
    gain(found),
    found.explanation.map((text) => el("p", { class: "prose" }, withPlainDates(text))),
    el(
      "div",
      { class: "columns" },
      found.looks.length > 1 && el("div", {}, looks(found.looks)),
      el(
        "div",
        {},
        section(
          "How long a gain takes to show",
          [["If the true gain is", "left"], ["The pilot needs"]],
          found.detectable.map(detectable),
        ),
      ),
    ),
    section(
      "The two arms",
      [["Prices", "text whole"], ["Enquiries"], ["Booked"], ["Win rate"], ["Boxes"], ["Contribution"], ["Room taken"]],
      found.arms.map(arm),
    ),
    section(
      "linersim's prices against our own",
      [
        ["Lane", "text whole"],
        ["Enquiries"],
        ["Median move"],
        ["Higher"],
        ["Lower"],
        ["Closed"],
        ["Booked below break-even"],
      ],
      found.prices.map(prices),
    ),
    found.stage === "before" &&
      aside("To start one, set pilot_share on the workbook's sheet service, and serve that workbook."),
    found.notes.map((note) => aside(withPlainDates(note))),
  ];
}

export function pilot() {
  const element = el("section", { id: "pilot" });
  let readAt = -Infinity;
  async function refresh() {
    if (performance.now() - readAt < REFRESH_MS) return;
    show(element, report(await get("pilot")));
    readAt = performance.now();
  }
  return { element, refresh };
}
