// The desk's floors, ceilings and closures.

import { get } from "./api.js";
import { proposeRows } from "./changes.js";
import { agree, editor, part, rowButtons, without } from "./editor.js";
import { amountInput, distinct, el, empty, field, offer, select, serviceField, show, small, table } from "./parts.js";
import { roundsOf, sailingsToChange } from "./services.js";
import { dayAndYear, price } from "./words.js";

const SCOPE = ["origin", "destination", "box", "service", "sailing"];
const LIMITS = { floor: "A floor", ceiling: "A ceiling", closed: "Close it" };

const limitWords = (row, kind) => (kind === "closed" ? "Closed" : `${LIMITS[kind]} of ${price(row[kind])}`);

function scopeWords(desk, row) {
  const round = roundsOf(desk, row.service).find((each) => each.sailing === row.sailing);
  const ends = [row.origin && `from ${row.origin}`, row.destination && `to ${row.destination}`];
  const when = row.sailing ? `the sailing of ${dayAndYear(round?.departure ?? row.sailing)}` : "every sailing";
  return `for ${[row.box ?? "all spot cargo", ...ends].filter(Boolean).join(" ")}, on ${when}${row.service ? ` (${row.service})` : ""}`;
}

export function overridePart(desk, chosen) {
  const list = el("div");
  const any = (name) => select(name, [["", "Any"], ...distinct(desk.products.map((product) => product[name]))]);
  const [service, anyService] = serviceField(desk, chosen.service, "Any");
  const everySailing = () => [["", "Every sailing"], ...sailingsToChange(desk, service.value)];
  const [sailings, what] = [select("sailing", everySailing(), chosen.sailing), select("what", Object.entries(LIMITS))];
  const amount = amountInput("amount", { required: true });
  const amountField = field(`${desk.currency} per box`.trim(), amount);
  const adapt = () => {
    amountField.hidden = amount.disabled = what.value === "closed";
    offer(sailings, everySailing());
  };
  const limitsOf = (row) => Object.keys(LIMITS).filter((kind) => row[kind]);
  const lacking = (rows, row, kind) =>
    rows
      .map((each) => (agree(each, row, SCOPE) ? without(each, [kind]) : each))
      .filter((each) => limitsOf(each).length);

  // A new limit takes the place of the same limit on the same cargo, or the higher floor would stay.
  function propose(given, corrected) {
    const scope = Object.fromEntries(SCOPE.filter((name) => given[name]).map((name) => [name, given[name]]));
    const row = { ...scope, [given.what]: given.what === "closed" || Number(given.amount) };
    const action = given.what === "closed" ? "Close the sale" : `Set ${limitWords(row, given.what).toLowerCase()}`;
    const edit = (rows) => [
      ...lacking(corrected ? lacking(rows, corrected.row, corrected.kind) : rows, row, given.what),
      row,
    ];
    return proposeRows("overrides", `${action} ${scopeWords(desk, row)}`, edit);
  }
  const fields = [
    anyService,
    field("From", any("origin")),
    field("To", any("destination")),
    field("Box", any("box")),
    field("Sailing", sailings),
    field("Set", what),
    amountField,
  ];
  const editing = editor("overrides", "Set a floor or a ceiling, or close a lane", fields, propose, adapt);

  function line(row, kind) {
    const named = `${limitWords(row, kind)} ${scopeWords(desk, row)}`;
    const values = { ...Object.fromEntries(SCOPE.map((name) => [name, row[name]])), what: kind, amount: row[kind] };
    const choices = (name) => [...editing.element.elements[name].options].map((option) => option.value);
    const isInTheForm = kind !== "closed" && SCOPE.every((name) => choices(name).includes(row[name] ?? ""));
    const correct = isInTheForm && (() => editing.correct({ row, kind }, named, values));
    const remove = () => proposeRows("overrides", `Remove “${named}”`, (rows) => lacking(rows, row, kind));
    return [[limitWords(row, kind), small(scopeWords(desk, row))], rowButtons(named, correct, remove)];
  }

  async function refresh(latest) {
    desk = latest;
    adapt();
    const lines = (await get("overrides")).flatMap((row) => limitsOf(row).map((kind) => line(row, kind)));
    const columns = [
      ["In force", "text"],
      ["", "actions"],
    ];
    show(list, lines.length ? table(columns, lines, { id: "override-rows" }) : empty("No rate is overridden."));
  }
  return { element: part("Floors, ceilings and closures", list, editing), refresh };
}
