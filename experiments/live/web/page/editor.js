// What the market's three lists share: a form that adds or corrects a row, and each row's buttons.

import { button, form } from "./acting.js";
import { el } from "./parts.js";

export const without = (row, names) =>
  Object.fromEntries(Object.entries(row).filter(([name]) => !names.includes(name)));
export const agree = (one, other, names) => names.every((name) => (one[name] || "") === (other[name] || ""));

/**
 * A form that adds a row to a list, or corrects one.
 *
 * `propose` takes the form's values, and the row that is being corrected if there is one. `adapt`
 * shows the fields that the present choices need.
 */
export function editor(id, title, fields, propose, adapt = () => {}) {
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

export function rowButtons(words, correct, remove) {
  const named = (verb, work) => button(verb, `${verb} ${words}`, work, { "aria-label": `${verb}: ${words}` });
  return [correct && named("Correct", correct), named("Remove", remove)];
}

export const part = (title, list, editing) =>
  el("div", { class: "part" }, el("h2", {}, title), el("div", { class: "list-and-form" }, editing.element, list));
