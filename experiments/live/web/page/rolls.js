// Roll lists, one for each overbooked leg, and the rolling of bookings.

import { button } from "./acting.js";
import { announce, previewThenSend } from "./changes.js";
import { aside, el, empty, refreshScreen, small, table, warnings } from "./parts.js";
import { legName } from "./services.js";
import { boxes, count, day, figure, lane, loadWords, money, percent, routingWords } from "./words.js";

const SPOT_SHOWN = 8; // at first. Contracts are always shown
const sum = (rows, name) => rows.reduce((total, row) => total + row[name], 0);
const contractMark = (row) => row.contract && el("span", { class: "status contract" }, "contract");

const journeyNote = (hub, routing) => [
  small(hub && `left at ${hub}`),
  small(routing && `sent by ${routingWords(routing)}`),
];

function describe({ moved, warnings: doubts }) {
  const contracts = moved.filter((move) => move.contract);
  const row = (move) => [
    [move.customer || move.reference || move.booking, " ", contractMark(move), small(move.customer && move.reference)],
    [
      `${move.boxes} × ${move.box}`,
      small(lane(move)),
      journeyNote(move.port !== move.origin && move.port, move.routing),
    ],
    [day(move.to), small(move.from !== move.to && `was ${day(move.from)}`)],
  ];
  const how = moved.some((move) => move.routing) ? "as listed here" : "on the next ship that runs";
  const inOrder = [...contracts, ...moved.filter((move) => !move.contract)];
  const promise = `This rolls ${count(contracts.length, "contract booking")}, whose room was promised.`;
  return {
    title: `Roll ${count(moved.length, "booking")}`,
    doubts: contracts.length && !doubts.some((doubt) => doubt.includes("contract")) ? [promise, ...doubts] : doubts,
    body: [
      el("p", {}, `${boxes(sum(moved, "boxes"))} will go ${how}, at the agreed rate.`),
      table([["Booking", "text"], ["Cargo", "text"], ["Leaves"]], inOrder.map(row)),
    ],
  };
}

/** Roll bookings, all or none. Each names the `departure` that the user saw, so none can move twice. */
export function roll(chosen) {
  const named = ({ id, departure, new_routing: routing }) => ({ id, departure, routing });
  const body = { bookings: chosen.map(named), contracts: chosen.some((each) => each.contract) };
  const done = (answer) => {
    const rolled = answer.moved.filter((move) => !move.routing);
    const rerouted = answer.moved.length - rolled.length;
    const days = [...new Set(rolled.map((move) => move.to))].sort().map(day).join(", ");
    announce(
      [
        rolled.length > 0 && `Rolled ${count(rolled.length, "booking")} to ${days}. `,
        rerouted > 0 && `Sent ${count(rerouted, "booking")} by another routing.`,
      ],
      answer,
      { movesCargo: true },
    );
  };
  return previewThenSend(["POST", "rolls", { body }], "Roll", describe, done);
}

/** Gives a function that draws a sailing's roll lists. It remembers which of them were unfolded. */
export function rollLists() {
  const unfolded = new Set();
  let listed = []; // a button that was not drawn again must still roll the latest list
  let legs = [];
  const rollRows = (rows) => roll(rows.map((row) => ({ ...row, id: row.booking })));
  const rowsOf = (number) =>
    listed.filter((row) => legs.find((leg) => leg.leg_number === number).bookings.includes(row.booking));

  function rollTable(desk, leg, rows) {
    const shown = unfolded.has(leg) ? rows : rows.filter((row, at) => row.contract || at < SPOT_SHOWN);
    const cells = (row) => [
      [el("code", {}, row.reference ?? row.booking), " ", contractMark(row)],
      row.customer,
      [`${row.boxes} × ${row.product}`, journeyNote(row.at_hub && row.left_at, row.new_routing)],
      money(row.cost),
      [`${day(row.departure)} → ${day(row.rolls_to)}`, small(row.rolled_before && "rolled before")],
      button("Roll", `roll ${leg} ${row.booking}`, () => rollRows([row])),
    ];
    const columns = [
      ["Booking", "text"],
      ["Customer", "text"],
      ["Cargo", "text"],
      [`Cost ${desk.currency}`],
      ["Leaves"],
      ["", "actions"],
    ];
    const unfold = () => {
      unfolded.add(leg);
      refreshScreen();
    };
    return [
      table(columns, shown.map(cells), { class: "rolls stacking" }),
      shown.length < rows.length &&
        aside(button(`Show the other ${count(rows.length - shown.length, "spot booking")}`, `unfold ${leg}`, unfold)),
    ];
  }

  function oneLeg(desk, leg) {
    const number = leg.leg_number;
    const rows = rowsOf(number);
    const remedy =
      `${leg.clears ? "The cheapest way to make it fit" : "The most that can be done"} is to roll ${boxes(sum(rows, "boxes"))}, ` +
      `at a cost of ${desk.currency} ${money(sum(rows, "cost"))}.`;
    const contracts =
      leg.contracts > 0 && `Spot cargo is not enough, so the list has ${count(leg.contracts, "contract booking")}.`;
    const label = rows.length === 1 ? "Roll this booking" : `Roll these ${figure(rows.length)}`;
    return el(
      "div",
      { class: "roll-list", "data-key": `rolls of ${number}` },
      el("h3", {}, `${legName(desk, number)}, ${day(leg.departure)}: ${loadWords(leg)} (${percent(leg.figure)})`),
      warnings([leg.why, contracts].filter(Boolean)),
      rows.length > 0 && [
        el(
          "p",
          { class: "buttons" },
          el("span", {}, remedy),
          button(label, `roll leg ${number}`, () => rollRows(rowsOf(number)), { class: null }),
        ),
        rollTable(desk, number, rows),
      ],
    );
  }

  return (desk, found) => {
    [legs, listed] = [found.legs, found.roll_list];
    if (!legs.length) return empty("Nothing needs rolling: what is expected to show will fit.");
    return [
      legs.length > 1 &&
        listed.length > 0 &&
        el(
          "p",
          { class: "buttons" },
          el("span", {}, `${legs.length} legs are overbooked. One booking may relieve several of them.`),
          button(`Roll all ${figure(listed.length)}`, "roll all", () => rollRows(listed), { class: null }),
        ),
      legs.map((leg) => oneLeg(desk, leg)),
    ];
  };
}
