// The frame of the page: signing in, moving between screens, and keeping the open one up to date.

import { get, token } from "./api.js";
import { board } from "./board.js";
import { bookings } from "./bookings.js";
import { market } from "./market.js";
import { el, field, form, input, loading, problem, show } from "./parts.js";
import { quote } from "./quote.js";
import { sailing } from "./sailing.js";
import { count, fullDay, percent, sentence, time } from "./words.js";

// A screen takes the desk's outline and the address's query. It gives its element, and a function
// that brings that up to date.
const SCREENS = { board, sailing, quote, market, bookings };
const REFRESH_MS = 4000;
const $ = (selector) => document.querySelector(selector);
let visit = 0;

function showFrame(desk) {
  $("#service").textContent = desk.name;
  $("#clock").textContent = `${fullDay(desk.now)}, ${time(desk.now)}${desk.clock === "manual" ? " (set by hand)" : ""}`;
  $("#banner").hidden = !desk.demonstration;
  $("#sign-out").hidden = !token.get();
  $("nav").hidden = false;
  $("#offline").hidden = true;
  const hours = desk.quote_minutes / 60;
  const holds = hours > 1 && Number.isInteger(hours) ? count(hours, "hour") : count(desk.quote_minutes, "minute");
  const source = desk.limit_is_default ? " (a default: the workbook has no booking_limit)" : "";
  $("#settings").textContent =
    `Booking limit: ${percent(desk.booking_limit)} of capacity${source}. A quote holds for ${holds}.`;
}

function signIn() {
  token.forget();
  $("nav").hidden = $("#offline").hidden = true;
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
  const help = el("p", { class: "aside" }, "Whoever runs this server set it, as LINERSIM_DESK_TOKEN.");
  const parts = [el("h2", {}, "Sign in"), field("The desk's token", secret), el("button", {}, "Sign in"), help];
  $("main").replaceChildren(form({ id: "sign-in", class: "card" }, send, parts));
  secret.focus();
}

async function open() {
  const own = ++visit;
  const [path, query] = location.hash.slice(2).split("?");
  const name = Object.hasOwn(SCREENS, path) ? path : "board";
  document.title = `${sentence(name)} · Pricing desk`;
  for (const tab of document.querySelectorAll("nav a")) {
    tab.ariaCurrent = tab.hash === `#/${name === "sailing" ? "board" : name}` ? "page" : null;
  }
  $("main").replaceChildren(loading());
  let screen;
  while (own === visit) {
    try {
      if (!screen || !document.hidden) screen = await update(screen, own, name, new URLSearchParams(query));
    } catch (error) {
      if (own !== visit) return;
      if (error.status === 401 || error.status === 403) return signIn();
      if (screen) $("#offline").textContent = `${error.message} What you see may be out of date. Trying again…`;
      else show($("main"), problem(error), el("p", { class: "aside" }, "Trying again…"));
      $("#offline").hidden = !screen;
    }
    await new Promise((resolve) => setTimeout(resolve, REFRESH_MS));
  }
}

async function update(shown, own, name, query) {
  const desk = await get("desk");
  const screen = shown ?? SCREENS[name](desk, query);
  await screen.refresh(desk);
  if (own !== visit) return screen;
  showFrame(desk);
  if (!shown) {
    $("main").replaceChildren(screen.element);
    (screen.element.querySelector("[data-first]") ?? $("main")).focus({ preventScroll: true });
  }
  return screen;
}

$("#sign-out").addEventListener("click", () => {
  visit++;
  signIn();
});
addEventListener("hashchange", open);
open();
