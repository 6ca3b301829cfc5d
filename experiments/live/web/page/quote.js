// What do I tell this customer?

import { post } from "./api.js";
import { distinct, el, empty, field, form, input, link, offer, select, show } from "./parts.js";
import { cargo, count, day, figure, fullDay, lane, percent, price, time } from "./words.js";

const NO_PRICE = {
  "no sailing": "does not run",
  "no room": "is full: this cargo would pass the booking limit",
  closed: "is closed: its room is worth more than any rate that we may quote",
  "closed by the desk": "was closed by the desk",
};

function against(level, what) {
  const off = Math.round(100 * (level - 1));
  return off ? `${what} ${Math.abs(off)}% ${off > 0 ? "above" : "below"}` : "";
}

function reasonRows(why, money) {
  const { cost, empties, room, market, override } = why.reasons;
  const legs = Object.entries(why.room_by_leg).filter(([name, worth]) => name !== "empties" && worth >= 0.05 * room && worth >= 0.5);
  const index = against(why.index, "The index is");
  const seen = against(why.market, "Shippers seem to pay");
  const premium = why.premium > 1 ? `An increase of ${percent(why.premium - 1)} is announced.` : "";
  const rows = [
    ["Cost", cost, "Handling and carrying the box, less fees from bookings that fall down."],
    ["Empties", empties, empties < 0 ? "It takes a box where one is needed." : "Bringing the empty box back."],
    ["Room", room, legs.length
      ? `What other cargo would pay for its space: ${legs.map(([name, worth]) => `${name} ${money(worth)}`).join(", ")}.`
      : "There is room to spare, so it displaces nothing."],
    ["Market", market, ["What shippers will bear beyond those.", index && `${index} its base.`, seen && `${seen} the forecast.`, premium].join(" ")],
  ];
  return override ? [...rows, [override > 0 ? "Floor" : "Ceiling", override, "Set by the desk, under Market."]] : rows;
}

function reasons(quote) {
  const money = (amount) => figure(amount, quote.price < 100 ? 2 : 0);
  const rows = reasonRows(quote.why, money);
  const largest = Math.max(...rows.map(([, amount]) => Math.abs(amount)));
  const row = ([name, amount, words]) => el(
    "tr", {},
    el("th", { scope: "row" }, name, el("small", {}, words)),
    el("td", { class: "bar" }, el("span", { class: amount < 0 && "loss", style: { width: percent(Math.abs(amount) / largest) } })),
    el("td", {}, money(amount)),
  );
  const total = el("tr", { class: "total" }, el("th", { scope: "row" }, "Rate"), el("td"), el("td", {}, price(quote.price)));
  return [el("h2", {}, "Why this rate"), el("table", { id: "reasons" }, el("tbody", {}, rows.map(row), total))];
}

function headline(what) {
  const all = what.boxes > 1 ? ` · ${what.currency} ${price(what.price * what.boxes)} for ${what.boxes}` : "";
  return [
    el("p", {}, `${what.boxes} × ${cargo(what)}, ${lane(what)}, leaving `, el("b", {}, fullDay(what.departure))),
    el("div", { class: "figures" }, el("p", {}, el("strong", { id: "price" }, `${what.currency} ${price(what.price)}`.trim()), el("small", {}, `per box${all}`))),
  ];
}

function booked(booking) {
  const found = link(`#/bookings?search=${booking.id}`, el("code", {}, booking.id));
  return el("p", { class: "done", tabindex: -1 }, `Booked ${count(booking.boxes, "box", "boxes")} for ${day(booking.departure)}, as `, found, ".");
}

function answer(asked) {
  const refusal = (quote) => el("p", { class: "warning" }, `The departure of ${day(quote.departure)} ${NO_PRICE[quote.why.status] ?? "had no price"}.`);
  const quote = asked.next ?? asked;
  if (quote.price == null) return [refusal(asked), refusal(quote), el("p", {}, "Try a later departure, or fewer boxes.")];
  const send = async ({ reference }) => {
    const done = booked(await post("bookings", { quote: quote.id, reference: reference || null }));
    booking.replaceWith(done);
    done.focus();
  };
  const booking = form({ class: "inline" }, send, field("Reference (optional)", input("reference", { maxlength: 200 })), el("button", {}, "Book at this rate"));
  return [
    asked.next && [refusal(asked), el("p", {}, "Offer the next one:")],
    headline(quote),
    el("p", { class: "aside" }, `The rate holds until ${day(quote.expires)}, ${time(quote.expires)}. It holds no room.`),
    booking,
    quote.why.reasons && reasons(quote),
  ];
}

export function quote(desk, query) {
  const [origin, destination, kind, departure] = ["origin", "destination", "cargo", "departure"].map((name) => select(name));
  const tonnes = input("tonnes", { type: "number", min: 0.1, max: 60, step: "any" });
  const result = el("div", { id: "answer", "aria-live": "polite" });
  const button = el("button", {}, "Get the rate");
  const nameOf = (product) => cargo(product) + (product.contract ? ", contract" : "");
  let product;

  function narrow() {
    offer(origin, distinct(desk.ports.filter((port) => desk.products.some((p) => p.origin === port))));
    const from = desk.products.filter((p) => p.origin === origin.value);
    offer(destination, distinct(from.map((p) => p.destination)));
    const sold = from.filter((p) => p.destination === destination.value);
    offer(kind, sold.map(nameOf));
    product = sold.find((p) => nameOf(p) === kind.value);
    const ahead = desk.sailings.filter((s) => s.departures[product.call] >= desk.now.slice(0, 10));
    const words = (s) => [day(s.departures[product.call]), s.voyage, s.blank && "blank"].filter(Boolean).join(" · ");
    offer(departure, [["", "The next that runs"], ...ahead.map((s) => [s.departures[product.call], words(s)])]);
    tonnes.placeholder = `usually ${product.tonnes}`;
    button.textContent = product.contract ? "Book at the contract's rate" : "Get the rate";
  }

  async function send(given) {
    const body = {
      origin: product.origin, destination: product.destination, box: product.box, class: product.class,
      boxes: Number(given.boxes), tonnes: Number(given.tonnes) || null, departure: given.departure || null,
      customer: given.customer || null,
    };
    result.replaceChildren();
    const found = await (product.contract ? post("bookings", { ...body, contract: true }) : post("quotes", body, { explain: true }));
    show(result, product.contract ? [headline(found), booked(found)] : answer(found));
    result.scrollIntoView({ block: "nearest" });
  }

  const waiting = () => show(result, empty("Choose the cargo and press Enter. The rate comes with its reasons, and a button to book."));
  const changed = () => {
    narrow();
    waiting(); // a rate must never stand beside cargo that it is not for
  };
  const enter = (event) => {
    if (event.key !== "Enter" || event.target.tagName !== "SELECT") return;
    event.preventDefault();
    asking.requestSubmit();
  };
  origin.dataset.first = "";
  const asking = form(
    { id: "ask", class: "card", oninput: changed, onkeydown: enter }, send,
    field("From", origin), field("To", destination), field("Cargo", kind), field("Departure", departure),
    field("Boxes", input("boxes", { type: "number", min: 1, max: 1000, value: 1, required: true })),
    field("Tonnes per box", tonnes), field("Customer (optional)", input("customer", { maxlength: 200 })), button,
  );

  changed();
  const wanted = Object.fromEntries(query);
  const busiest = desk.products.find((p) => !p.contract);
  const start = wanted.box ? { class: "", ...wanted } : busiest;
  for (const [control, value] of [[origin, start.origin], [destination, start.destination], [kind, cargo(start)], [departure, wanted.departure ?? ""]]) {
    control.value = value;
    narrow();
  }

  function refresh(latest) {
    desk = latest;
    narrow();
  }
  return { element: el("section", { class: "beside" }, asking, result), refresh };
}
