// The form for a customer's enquiry.

import { button, form } from "./acting.js";
import { preview, stored, write } from "./api.js";
import { contractOffer, markExpired, spotOffer } from "./offer.js";
import { amountInput, distinct, el, empty, field, input, keepInAddress, offer, select } from "./parts.js";
import { roundsOf } from "./services.js";
import { cargo, day, figure, today } from "./words.js";

// The id of the last quote that was not booked. The next one replaces it, so that a corrected
// enquiry is not learnt as a lost one.
const lastQuote = stored("last quote");
const kindOf = (product) => (product.contract ? "Contract: " : "") + cargo(product);

async function askForQuote(body) {
  const asked = await write("POST", "quotes", {
    body: { ...body, replaces: lastQuote.get() },
    query: { explain: true },
  });
  lastQuote.set(asked.id);
  return asked.wasDoneBefore ? askForQuote(body) : asked; // that one's price may be old by now
}

/** The customer's name and tier. A customer of the workbook's has their tier already. */
function customerFields(desk) {
  const name = input("customer", { maxlength: 200, list: "customers" });
  const tier = select("tier", [["", "None"], ...desk.tiers]);
  const listed = el(
    "datalist",
    { id: "customers" },
    desk.customers.map((each) => el("option", { value: each.customer })),
  );
  const tierField = field("Tier", tier);
  tierField.hidden = !desk.tiers.length;
  function adapt() {
    const known = desk.customers.find((each) => each.customer.toLowerCase() === name.value.trim().toLowerCase());
    if (known || tier.disabled) tier.value = known?.tier ?? "";
    tier.disabled = Boolean(known);
  }
  return { fields: [field("Customer (optional)", name, !desk.tiers.length && "whole"), listed, tierField], adapt };
}

export function quote(desk, query) {
  const lists = ["origin", "destination", "cargo", "service", "departure"].map((name) => select(name));
  const [origin, destination, kind, service, departure] = lists;
  const serviceField = field("Service", service, "whole");
  const boxCount = amountInput("boxes", { min: 1, max: 1000, step: 1, value: 1, required: true });
  const tonnes = amountInput("tonnes", { min: 0.1, max: 60 });
  const ownPrice = amountInput("own_price", { min: 0.01, placeholder: "as the workbook's desk would" });
  const ownPriceField = field("Our own price, for the pilot (optional)", ownPrice, "whole");
  const customer = customerFields(desk);
  const answer = el("div", { id: "answer", "aria-live": "polite" });
  const submit = el("button");
  let product, expires;
  let edits = 0; // an answer is shown only if the form has not been edited since it was asked for

  /** Offer what is sold, given the choices so far. The departure stays on its sailing when the origin changes. */
  function narrow(wanted = {}) {
    offer(origin, distinct(desk.ports.filter((port) => desk.products.some((p) => p.origin === port))), wanted.origin);
    const from = desk.products.filter((p) => p.origin === origin.value);
    offer(destination, distinct(from.map((p) => p.destination)), wanted.destination);
    const sold = from.filter((p) => p.destination === destination.value);
    offer(kind, distinct(sold.map(kindOf)), wanted.cargo);
    const alike = sold.filter((p) => kindOf(p) === kind.value);
    offer(
      service,
      alike.map((p) => p.service ?? ""),
      wanted.service,
    );
    serviceField.hidden = alike.length < 2;
    product = alike[service.selectedIndex];
    const ahead = roundsOf(desk, product.service).filter((each) => each.departures[product.call] >= today(desk));
    const words = (each) =>
      [day(each.departures[product.call]), each.voyage, each.blank && "blank"].filter(Boolean).join(" · ");
    const byDate = ahead.find((each) => each.departures[product.call] === wanted.departure);
    offer(
      departure,
      [["", "The next ship"], ...ahead.map((each) => [each.sailing, words(each)])],
      wanted.sailing ?? byDate?.sailing,
    );
    tonnes.placeholder = `usually ${figure(product.tonnes, 1)}`;
    ownPriceField.hidden = ownPrice.disabled = desk.pilot_share == null || product.contract;
    submit.textContent = product.contract ? "See the contract's rate" : "Get the rate";
    customer.adapt();
  }

  /** The date to ask for. If two ships leave on one day, the late one goes by its usual date. */
  function dateAsked() {
    const own = desk.sailings.find((each) => each.sailing === departure.value);
    const sharesIt = (other) =>
      other.sailing > own.sailing && other.departures[product.call] === own.departures[product.call];
    return own ? (desk.sailings.some(sharesIt) ? own.usual_departures : own.departures)[product.call] : null;
  }

  async function send(given) {
    const [asked, editsThen] = [product, edits];
    const body = {
      origin: asked.origin,
      destination: asked.destination,
      box: asked.box,
      class: asked.class,
      service: asked.service,
      departure: dateAsked(),
      boxes: Number(given.boxes),
      tonnes: Number(given.tonnes) || null,
      customer: given.customer.trim() || null,
    };
    clear("Asking…");
    try {
      const contract = { ...body, contract: true };
      const found = asked.contract
        ? await preview("POST", "bookings", { body: contract })
        : await askForQuote({ ...body, tier: given.tier || null, own_price: Number(given.own_price) || null });
      if (edits !== editsThen) return;
      expires = (found.next ?? found).expires;
      const onBook = () => lastQuote.get() === found.id && lastQuote.forget();
      answer.replaceChildren(
        el("div", {}, asked.contract ? contractOffer(desk, found, contract) : spotOffer(found, asked, onBook)),
      );
      (answer.querySelector("#booking") ?? answer).scrollIntoView({ block: "nearest" });
    } catch (error) {
      clear();
      throw error;
    }
  }

  function clear(words = "Choose the cargo and press Enter. You see the rate first, and then a button to book.") {
    expires = undefined;
    answer.replaceChildren(empty(words));
  }

  // A rate must never stand beside cargo that it is not for.
  function edited() {
    edits++;
    narrow();
    clear();
    const { departure: sailing, ...others } = Object.fromEntries(new FormData(asking));
    keepInAddress({ ...others, sailing });
  }

  function nextEnquiry() {
    lastQuote.forget();
    for (const name of ["customer", "tier", "tonnes", "own_price"]) asking.elements[name].value = "";
    boxCount.value = 1;
    edited();
    origin.focus();
  }

  function enterInAList(event) {
    if (event.key !== "Enter" || event.target.tagName !== "SELECT") return;
    event.preventDefault();
    asking.requestSubmit();
  }

  origin.dataset.first = "";
  const asking = form(
    {
      id: "ask",
      class: "card",
      "aria-label": "Ask for a rate",
      onlyAsks: true,
      oninput: edited,
      onkeydown: enterInAList,
    },
    send,
    field("From", origin),
    field("To", destination),
    field("Cargo", kind),
    field("Departure", departure),
    serviceField,
    field("Boxes", boxCount),
    field("Tonnes per box", tonnes),
    customer.fields,
    ownPriceField,
    el("p", { class: "buttons" }, submit, button("Next enquiry", "next enquiry", nextEnquiry)),
  );

  const wanted = Object.fromEntries(query);
  const start = wanted.origin ? wanted : (desk.products.find((p) => !p.contract) ?? desk.products[0]);
  for (const name of ["boxes", "tonnes", "customer", "tier", "own_price"]) {
    if (wanted[name]) asking.elements[name].value = wanted[name];
  }
  narrow({ ...start, cargo: wanted.cargo ?? (start.box && cargo(start)) });
  clear();

  function refresh(latest) {
    desk = latest;
    narrow();
    if (!(Date.parse(desk.now) >= Date.parse(expires))) return;
    markExpired(answer, () => {
      submit.focus();
      asking.requestSubmit();
    });
  }
  return {
    element: el("section", { class: "beside" }, el("h2", { class: "unseen" }, "Quote"), asking, answer),
    refresh,
  };
}
