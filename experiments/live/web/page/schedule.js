// The sailings that differ from the usual week: blanks, other ships, increases and delays.

import { get } from "./api.js";
import { proposeRows } from "./changes.js";
import { agree, editor, part, rowButtons, without } from "./editor.js";
import { amountInput, el, empty, field, input, offer, select, serviceField, show, small, table } from "./parts.js";
import { roundsOf, sailingsToChange, serviceNamed } from "./services.js";
import { day, dayAndYear, figure, today } from "./words.js";

const CAPACITIES = ["teu", "tonnes", "plugs"];
const WHICH_CALL = ["service", "departure", "port"];

/** What one row of the schedule changes. Each change has its own cells, so it can be removed alone. */
function scheduleChanges(row) {
  const ship = CAPACITIES.filter((name) => row[name] != null).map(
    (name) => `${figure(row[name])} ${name === "teu" ? "TEU" : name}`,
  );
  const increase =
    row.premium && `${row.premium > 1 ? "An increase" : "A cut"} of ${figure(100 * Math.abs(row.premium - 1), 1)}%`;
  const at = row.port ? ` at ${row.port}` : "";
  return [
    row.status && { cells: ["status"], words: row.status === "blank" ? "Blank" : `Omits ${row.port}` },
    ship.length > 0 && { cells: CAPACITIES, words: `A ship of ${ship.join(", ")}${at}`, what: "teu", amount: row.teu },
    increase && {
      cells: ["premium"],
      words: increase + at,
      what: "premium",
      amount: Number((100 * (row.premium - 1)).toFixed(6)),
    },
    row.expected && { cells: ["expected"], words: `Leaves late${at}, on ${day(row.expected)}` },
  ].filter(Boolean);
}

export function schedulePart(desk, chosen) {
  const list = el("div");
  const [service, oneService] = serviceField(desk, chosen.service);
  const next = roundsOf(desk, service.value).find((each) => each.departure >= today(desk));
  const sailings = select("sailing", sailingsToChange(desk, service.value), chosen.sailing ?? next?.sailing);
  const what = select("what", [
    ["blank", "Blank it"],
    ["teu", "Change its ship"],
    ["premium", "Announce an increase"],
    ["expected", "Enter a delay"],
  ]);
  const [amount, expected] = [
    amountInput("amount", { required: true }),
    input("expected", { type: "date", required: true }),
  ];
  const [amountField, dateField] = [field("", amount, "whole"), field("", expected, "whole")];
  sailings.toggleAttribute("data-first", Boolean(chosen.sailing));

  function adapt() {
    const { teu, calls } = serviceNamed(desk, service.value);
    offer(sailings, sailingsToChange(desk, service.value));
    dateField.firstChild.textContent = `Leaves ${desk.ports[calls[0]]} on`;
    amountField.hidden = amount.disabled = !["teu", "premium"].includes(what.value);
    dateField.hidden = expected.disabled = what.value !== "expected";
    amountField.firstChild.textContent =
      what.value === "teu" ? `TEU (usually ${figure(teu)})` : "Per cent over the index";
  }

  const isOf = (one, other) => agree(one, other, WHICH_CALL);
  const saysSomething = (row) => Object.keys(without(row, WHICH_CALL)).length > 0;
  const lacking = (rows, row, cells) =>
    rows.map((each) => (isOf(each, row) ? without(each, cells) : each)).filter(saysSomething);

  function propose(given, corrected) {
    const { departure } = roundsOf(desk, given.service).find((each) => each.sailing === given.sailing);
    const which = { ...(given.service && { service: given.service }), departure };
    const name = `the ${given.service && `${given.service} `}sailing ${sailings.selectedOptions[0].text}`;
    const size = Number(given.amount);
    const [title, cells, outdated] = {
      blank: () => [`Blank ${name}`, { status: "blank" }, ["expected"]],
      teu: () => [`Give ${name} a ship of ${figure(size)} TEU`, { teu: size }, CAPACITIES],
      premium: () => [`Announce an increase of ${figure(size, 1)}% on ${name}`, { premium: 1 + size / 100 }, []],
      expected: () => [`Delay ${name} until ${dayAndYear(given.expected)}`, { expected: given.expected }, []],
    }[given.what]();
    return proposeRows("schedule", title, (all) => {
      const rows = corrected ? lacking(all, corrected.row, corrected.cells) : all;
      const own = rows.find((row) => isOf(row, which)) ?? which;
      return [...rows.filter((row) => row !== own), { ...without(own, outdated), ...cells }];
    });
  }
  const fields = [oneService, field("Sailing", sailings), field("Change", what), amountField, dateField];
  const editing = editor("schedule", "Change a sailing", fields, propose, adapt);

  function line(row, { cells, words, ...values }) {
    const named = [words, row.service, day(row.departure)].filter(Boolean).join(", ");
    const round = !row.port && roundsOf(desk, row.service).find((each) => each.departure === row.departure);
    const inTheForm = { service: row.service, sailing: round?.sailing, ...values };
    const correct = round && values.amount > 0 && (() => editing.correct({ row, cells }, named, inTheForm));
    const remove = () => proposeRows("schedule", `Remove “${named}”`, (rows) => lacking(rows, row, cells));
    const which = [row.service, dayAndYear(row.departure), row.voyage].filter(Boolean).join(" · ");
    return [[words, small(which)], rowButtons(named, correct, remove)];
  }

  async function refresh(latest) {
    desk = latest;
    adapt();
    const rows = (await get("schedule")).filter((row) => row.departure >= desk.sailings[0].sailing);
    const lines = rows.flatMap((row) => scheduleChanges(row).map((each) => line(row, each)));
    const columns = [
      ["In force", "text"],
      ["", "actions"],
    ];
    show(list, lines.length ? table(columns, lines, { id: "schedule-rows" }) : empty("Every sailing runs as usual."));
  }
  return { element: part("The schedule", list, editing), refresh };
}
