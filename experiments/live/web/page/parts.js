// What the screens are built from. Every name goes in as text, and never as markup.

import { address, isNetwork } from "./services.js";
import { figure, withPlainDates } from "./words.js";

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...present(children));
  return element;
}

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

export const $ = (selector) => document.querySelector(selector);
export const el = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/**
 * Note the keyboard's place, and give a function that returns to it.
 *
 * An element that was drawn again is found by its `data-key`. If it is gone, the focus goes to the
 * nearest part around it that is still there, such as its row.
 */
export function keepFocus() {
  const around = [];
  for (let part = document.activeElement; part && part !== document.body; part = part.parentElement) around.push(part);
  const again = (part) =>
    part.isConnected ? part : part.dataset.key && $(`[data-key="${CSS.escape(part.dataset.key)}"]`);
  return () => {
    const found = around.map(again).find((part) => part && !part.disabled && part.checkVisibility()) ?? $("main");
    if (found.tabIndex < 0) found.tabIndex = -1;
    found.focus({ preventScroll: true });
  };
}

const drawn = new WeakMap();

/** Replace what a region shows, and keep the keyboard's place and any scrolling. */
export function show(region, ...children) {
  const next = el("div", {}, children);
  if (next.innerHTML === drawn.get(region)) return;
  drawn.set(region, next.innerHTML);
  const refocus = region.contains(document.activeElement) && keepFocus();
  const scrolled = [...region.querySelectorAll(".scroll")].map((part) => part.scrollLeft);
  region.replaceChildren(...next.childNodes);
  region.querySelectorAll(".scroll").forEach((part, at) => (part.scrollLeft = scrolled[at] ?? 0));
  if (refocus) refocus();
}

/** Bring the open screen up to date now. */
export const refreshScreen = () => dispatchEvent(new Event("outdated"));

/** Keep a screen's choices in its address, so that a reload and Back find them again. */
export function keepInAddress(choices) {
  history.replaceState(null, "", address(location.hash.slice(2).split("?")[0], choices));
}

export const empty = (...text) => el("p", { class: "empty" }, text);
export const aside = (...text) => el("p", { class: "aside" }, text);
export const small = (...text) => present(text).length > 0 && el("small", {}, text);
export const loading = () => el("p", { class: "loading" }, "Loading…");
export const problem = (error) => el("p", { class: "problem", role: "alert" }, error.message);
export const warnings = (texts) => texts.map((text) => el("p", { class: "warning" }, withPlainDates(text)));
export const link = (href, ...text) => el("a", { href, "data-key": href }, text);
export const bigFigure = (amount, words, kind) => el("p", { class: kind }, el("strong", {}, amount), small(words));
export const legend = (...keys) =>
  el(
    "p",
    { class: "legend" },
    keys.map(([kind, words]) => el("span", {}, el("i", { class: kind }), words)),
  );

/**
 * `columns` are pairs of a heading and its classes: "text" is set left and wraps, and "wide" hides
 * on a phone. `keys` name the rows, so that the focus can stay on one.
 */
export function table(columns, rows, { keys = [], ...attributes } = {}) {
  const cell = (content, at) => el("td", { class: columns[at][1], "data-label": columns[at][0] }, content);
  const heading = ([title, kind]) =>
    el("th", { class: kind, scope: "col" }, title || el("span", { class: "unseen" }, "Actions"));
  const body = rows.map((cells, at) => el("tr", { "data-key": keys[at] }, cells.map(cell)));
  const head = el("thead", {}, el("tr", {}, columns.map(heading)));
  return el("div", { class: "scroll" }, el("table", attributes, head, el("tbody", {}, body)));
}

/** The place in a long list, and buttons that call `turnTo` with the first row of another page. */
export function pager(name, { offset, limit, total }, turnTo) {
  const turn = (words, first) => {
    const disabled = first === offset || first >= total;
    return el(
      "button",
      { class: "quiet", "data-key": `${words} ${name}`, disabled, onclick: () => turnTo(first) },
      words,
    );
  };
  const place = `${figure(offset + 1)} to ${figure(Math.min(offset + limit, total))} of ${figure(total)}`;
  const turns = total > limit && [turn("Newer", Math.max(offset - limit, 0)), turn("Older", offset + limit)];
  return el("p", { class: "buttons aside", "data-key": `pages of ${name}` }, place, turns);
}

export const field = (label, control, kind) => el("label", { class: kind }, el("span", {}, label), control);
export const input = (name, attributes = {}) => el("input", { name, autocomplete: "off", ...attributes });
export const amountInput = (name, attributes = {}) =>
  input(name, { type: "number", min: 0, step: "any", ...attributes });

/** `options` are values, or pairs of a value and its words. The choice is kept if it is still there. */
export function offer(select, options, chosen = select.value) {
  const pairs = options.map((option) => (Array.isArray(option) ? option : [option, option]));
  show(
    select,
    pairs.map(([value, words]) => el("option", { value }, words)),
  );
  select.value = pairs.some(([value]) => value === chosen) ? chosen : pairs[0]?.[0];
  return select;
}

export const select = (name, options = [], chosen = "") => offer(el("select", { name }), options, chosen);

/** A list of the services, which is hidden where there is only one. `any` is the words for no choice. */
export function serviceField(desk, chosen, any) {
  const names = isNetwork(desk) ? desk.services.map((each) => each.service) : [];
  const control = select("service", any || !names.length ? [["", any], ...names] : names, chosen);
  return [control, fill(field("Service", control, "whole"), { hidden: !names.length }, [])];
}

export const distinct = (values) => [...new Set(values)];
export const chartWidth = () => Math.min($("main").clientWidth, 600);
