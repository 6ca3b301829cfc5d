// The frame of the page: signing in, moving between screens, and keeping the open one up to date.

import { button, confirm, form } from "./acting.js";
import { get, token, write } from "./api.js";
import { board } from "./board.js";
import { bookings } from "./bookings.js";
import { announce, changes } from "./changes.js";
import { market } from "./market.js";
import { hub, network } from "./network.js";
import { $, aside, el, field, input, loading, problem, show } from "./parts.js";
import { pilot } from "./pilot.js";
import { quote } from "./quote.js";
import { sailing } from "./sailing.js";
import { isNetwork } from "./services.js";
import { capital, count, fullDay, percent, time, withPlainDates } from "./words.js";

// A screen takes the desk's outline and the address's query. It gives its element, and a function
// that brings that up to date.
const firstScreen = (desk, query) => (isNetwork(desk) && !query.has("service") ? network : board)(desk, query);
const SCREENS = { board: firstScreen, sailing, hub, quote, market, bookings, changes, pilot };
const REFRESH_MS = 4000;
const DEMONSTRATION =
  "A synthetic service, with simulated shippers and a day every two minutes. Try anything: nothing is kept.";
const moment = (iso) => `${fullDay(iso)}, ${time(iso)}`;
let visit = 0;

async function acceptTheClock() {
  const { now, machine_time: said } = await get("desk");
  if (!said) return;
  await confirm({
    title: `Is it really ${moment(said)}`,
    doubts: [
      said > now && "Every booking whose ship leaves before then will count as shipped. This cannot be undone.",
    ].filter(Boolean),
    body: el(
      "p",
      {},
      `The desk has reached ${moment(now)}. If the server's clock is wrong, have it corrected instead.`,
    ),
    verb: "Accept this time",
    act: async () =>
      announce("The desk follows the server's clock again.", await write("PUT", "clock", { body: { now: said } })),
  });
}

/** What must be known before any figure is trusted. It stands above every screen. */
function cautions(desk) {
  const caution = (id, kind, headline, ...text) => el("p", { id, class: kind }, el("strong", {}, headline), " ", text);
  return [
    desk.cautions.map(({ kind, text }) => el("p", { class: "problem", "data-kind": kind }, withPlainDates(text))),
    desk.machine_time &&
      caution(
        "jump",
        "problem",
        "The server's clock has jumped.",
        `It says ${fullDay(desk.machine_time)}. The desk keeps its own time until you decide. `,
        button("Check the time", "clock", acceptTheClock),
      ),
    desk.demonstration && caution("banner", "warning", "Demonstration.", DEMONSTRATION),
  ];
}

function showFrame(desk) {
  show($("#cautions"), cautions(desk));
  $("#service").textContent = desk.name;
  $("#clock").textContent = moment(desk.now) + (desk.clock === "manual" ? " (set by hand)" : "");
  $("#sign-out").hidden = !token.get();
  $("nav").hidden = false;
  const hours = desk.quote_minutes / 60;
  const holds = hours > 1 && Number.isInteger(hours) ? count(hours, "hour") : count(desk.quote_minutes, "minute");
  const source = desk.limit_is_default ? " (a default: the workbook has no booking_limit)" : "";
  const guard = desk.max_move == null ? "" : ` The guard keeps spot rates within ${percent(desk.max_move)} of today's.`;
  $("#settings").textContent =
    `Booking limit: ${percent(desk.booking_limit)} of capacity${source}. A quote holds for ${holds}.${guard}`;
}

function signIn() {
  token.forget();
  $("nav").hidden = $("#offline").hidden = $("#sign-out").hidden = true;
  for (const region of ["#cautions", "#notice"]) show($(region));
  const send = async (given) => {
    token.set(given.token.trim().replace(/[^!-~]/g, "?"));
    try {
      await get("desk");
    } catch (error) {
      token.forget();
      throw error;
    }
    open();
  };
  const secret = input("token", { type: "password", required: true, autocomplete: "current-password" });
  const help = aside("Whoever runs this server set it, as LINERSIM_DESK_TOKEN.");
  const parts = [
    el("h2", {}, "Sign in"),
    field("The desk's token", secret, "whole"),
    el("button", {}, "Sign in"),
    help,
  ];
  $("main").replaceChildren(form({ id: "sign-in", class: "card" }, send, parts));
  secret.focus();
}

/** Resolves when the screen is next due to be refreshed: after a while, or as soon as it is outdated. */
function untilDue() {
  return new Promise((resolve) => {
    addEventListener("outdated", resolve, { signal: AbortSignal.timeout(REFRESH_MS) });
    setTimeout(resolve, REFRESH_MS);
  });
}

let isOutdated = false;
addEventListener("outdated", () => (isOutdated = true));

async function open() {
  const own = ++visit;
  const [path, query] = location.hash.slice(2).split("?");
  const name = Object.hasOwn(SCREENS, path) ? path : "board";
  document.title = `${capital(name)} · Pricing desk`;
  for (const tab of document.querySelectorAll("nav a")) {
    tab.ariaCurrent = tab.hash === `#/${["sailing", "hub"].includes(name) ? "board" : name}` ? "page" : null;
  }
  $("main").replaceChildren(loading());
  let screen;
  while (own === visit) {
    isOutdated = false;
    try {
      if (!screen || !document.hidden) screen = await update(screen, own, name, new URLSearchParams(query));
    } catch (error) {
      if (own !== visit) return;
      if (error.status === 401) return signIn();
      if (screen) $("#offline").textContent = `${error.message} What you see may be out of date. Trying again…`;
      else $("main").replaceChildren(problem(error), aside("Trying again…"));
      $("#offline").hidden = !screen;
    }
    if (!isOutdated) await untilDue();
  }
}

async function update(shown, own, name, query) {
  const desk = await get("desk");
  if (own !== visit) return shown;
  showFrame(desk);
  const screen = shown ?? SCREENS[name](desk, query);
  await screen.refresh(desk);
  if (own !== visit) return screen;
  $("#offline").hidden = true;
  if (!shown) {
    $("main").replaceChildren(screen.element);
    const first = screen.element.querySelector("[data-first]");
    (first ?? $("main")).focus({ preventScroll: !first });
  }
  return screen;
}

$("#sign-out").addEventListener("click", () => {
  visit++;
  signIn();
});
addEventListener("hashchange", open);
open();
