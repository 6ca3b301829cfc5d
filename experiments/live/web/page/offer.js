// The answer to an enquiry: its rate, the reasons for it, and the form that books it.

import { button, commitButton, confirm, form } from "./acting.js";
import { Problem, write } from "./api.js";
import { announce } from "./changes.js";
import { aside, el, field, input, link, show, small, table, warnings } from "./parts.js";
import { legName } from "./services.js";
import { boxes, capital, cargo, count, day, figure, fullDay, lane, loadWords, percent, price, time } from "./words.js";

const FAR_MORE = 10; // times the usual number of boxes
const FAR_PRICE = 2; // times the advised rate, or that rate divided by this
const NO_PRICE = {
  "no sailing": "does not run",
  "no room": "is full: this cargo would pass the booking limit",
  closed: "is closed: its room is worth more than any rate that we may quote",
  "closed by the desk": "was closed by the desk",
};

function against(level, what, base) {
  const off = Math.round(100 * (level - 1));
  return off ? `${what} ${Math.abs(off)}% ${off > 0 ? "above" : "below"} ${base}.` : "";
}

/** Each reason's name, amount and sentence. Beyond the first four, one that adds nothing is left out. */
function reasonRows(why, money) {
  const { cost, empties, room, market, ...others } = why.reasons;
  const legs = Object.entries(why.room_by_leg).filter(
    ([name, worth]) => name !== "empties" && worth >= 0.05 * room && worth >= 0.5,
  );
  const beyond = [
    "What shippers will bear beyond those.",
    against(why.index, "The index is", "its base"),
    against(why.market, "Shippers seem to pay", "the forecast"),
    why.premium > 1 ? `An increase of ${percent(why.premium - 1)} is announced.` : "",
  ];
  const whose =
    { customer: "This customer's factor", tier: `Tier ${why.tier}'s factor` }[why.factor_of] ??
    "A new customer's factor";
  const explained = {
    transshipment: ["Transshipment", "Moving the box between ships, and any days by which this routing is slower."],
    guard: ["Guard", "The guard keeps the rate near today's."],
    customer: [
      "Customer",
      `${whose} is ${figure(why.factor, 3)}. ${against(why.factor, "They are quoted", "the list rate")}`,
    ],
    override: [others.override > 0 ? "Floor" : "Ceiling", "It was set by the desk, under Market."],
    second_ask: ["Second ask", "The workbook gives a discount to a customer who asks again."],
    held: [
      "Held",
      `An earlier quote still holds. A new one would ${why.price_now ? `be ${money(why.price_now)}` : "have no price"}.`,
    ],
    own_price: ["Own price", "In the pilot, this enquiry gets our own price."],
  };
  return [
    ["Cost", cost, "Handling and carrying the box, less fees from cancellations and no-shows."],
    ["Empties", empties, empties < 0 ? "It takes a box where one is needed." : "Bringing the empty box back."],
    [
      "Room",
      room,
      legs.length
        ? `What other cargo would pay for its space: ${legs.map(([name, worth]) => `${name} ${money(worth)}`).join(", ")}.`
        : "There is room to spare, so it displaces nothing.",
    ],
    ["Market", market, beyond.join(" ")],
    ...Object.entries(others)
      .filter(([, amount]) => Math.abs(amount) >= 0.005)
      .map(([key, amount]) => {
        const [name, words] = explained[key] ?? [capital(key)];
        return [name, amount, words];
      }),
  ];
}

function reasons(quote) {
  const money = (amount) => figure(amount, quote.price < 100 ? 2 : 0);
  const rows = reasonRows(quote.why, money);
  const largest = Math.max(...rows.map(([, amount]) => Math.abs(amount)));
  const row = ([name, amount, words]) =>
    el(
      "tr",
      {},
      el("th", { scope: "row" }, name, small(words)),
      el(
        "td",
        { class: "bar" },
        el("span", { class: amount < 0 && "loss", style: { width: `${(100 * Math.abs(amount)) / largest}%` } }),
      ),
      el("td", {}, money(amount)),
    );
  const total = el(
    "tr",
    { class: "total" },
    el("th", { scope: "row" }, "Rate"),
    el("td"),
    el("td", {}, price(quote.price)),
  );
  return [el("h2", {}, "Why this rate"), el("table", { id: "reasons" }, el("tbody", {}, rows.map(row), total))];
}

const cargoWords = (what) =>
  `${figure(what.boxes)} × ${cargo(what)}, ${lane(what)}${what.customer ? `, for ${what.customer}` : ""}`;
const inMoney = (what, amount) => `${what.currency} ${price(amount)}`.trim();

/** On a network: the ships that carry the cargo, and what the room on each is worth. */
function journey({ rides, transit_days: days, why }) {
  if (!rides) return [];
  const hubs = rides.slice(1).map((ride) => ride.origin);
  const room = why?.room_by_ride;
  const row = (ride, at) => [
    [el("b", {}, ride.service), small(ride.voyage)],
    [lane(ride), small(`${day(ride.departure)} to ${day(ride.arrival)}`)],
    ...(room ? [figure(room[at])] : []),
  ];
  return [
    el(
      "p",
      {},
      `It takes ${count(days, "day")}, ${hubs.length ? `and changes ships at ${hubs.join(" and ")}` : "on one ship"}.`,
    ),
    table([["Ship", "text"], ["Ride", "text"], ...(room ? [["Price of room"]] : [])], rides.map(row), { id: "rides" }),
  ];
}

function headline(what) {
  const all = what.boxes > 1 ? ` · ${inMoney(what, what.price * what.boxes)} for ${figure(what.boxes)}` : "";
  return [
    el("p", {}, `${cargoWords(what)}, leaving `, el("b", {}, fullDay(what.departure))),
    el(
      "div",
      { class: "figures" },
      el("p", {}, el("strong", { id: "price" }, inMoney(what, what.price)), small(`per box${all}`)),
    ),
    journey(what),
  ];
}

/**
 * The form that books `what`. `book` takes the reference, and gives the booking.
 *
 * The notice tells of the booking too, since the user may have typed on while it was on its way.
 */
function bookingForm(what, verb, doubts, book) {
  const place = el("div", { id: "booking", "data-key": "booking" });
  async function act(reference) {
    const made = await book(reference.trim() || null);
    if (made.status !== "booked")
      throw new Problem(["this was booked before, and that booking has ended; ask for a new rate"], { status: 409 });
    const done = `Booked ${boxes(made.boxes)} for ${day(made.departure)}, as `;
    const found = () => link(`#/bookings?search=${made.id}`, el("code", {}, made.id));
    show(place, el("p", { class: "done" }, done, found(), "."));
    announce([made.customer && `${made.customer}: `, done, found(), "."], made);
  }
  const body = el(
    "p",
    {},
    `${cargoWords(what)}, leaving ${fullDay(what.departure)}, at ${inMoney(what, what.price)} a box.`,
  );
  const send = ({ reference }) =>
    doubts.length
      ? confirm({ title: `Book ${boxes(what.boxes)}`, doubts, body, verb: "Book", act: () => act(reference) })
      : act(reference);
  const fields = [field("Reference (optional)", input("reference", { maxlength: 200 })), commitButton(verb)];
  place.append(form({ class: "inline", "aria-label": `Book ${cargoWords(what)}` }, send, fields));
  return place;
}

/** Reasons to think that a figure in the form was mistyped. */
function slips(quote, product) {
  const { advised_price: advised, arm } = quote.why;
  const isFarOff = arm === "own" && advised && Math.abs(Math.log(quote.price / advised)) > Math.log(FAR_PRICE);
  return [
    quote.boxes > FAR_MORE * product.usual_boxes &&
      `${boxes(quote.boxes)} is far more than the usual ${figure(product.usual_boxes)}.`,
    isFarOff && `Our own price of ${price(quote.price)} is far from the advised ${price(advised)}.`,
  ].filter(Boolean);
}

function terms(quote) {
  const { break_even: breakEven, arm, advised_price: advised } = quote.why;
  const lastDay = quote.expires.slice(0, 10) > quote.departure;
  const until = lastDay
    ? `its ship leaves, on ${day(quote.departure)}`
    : `${day(quote.expires)}, ${time(quote.expires)}`;
  return aside(
    `The rate holds until ${until}. It holds no room.`,
    breakEven != null && [
      " Its break-even is ",
      el("b", { id: "break-even" }, inMoney(quote, Math.round(breakEven))),
      ".",
    ],
    arm === "linersim" && " In the pilot, linersim prices this enquiry.",
    arm === "own" &&
      ` In the pilot, this enquiry gets our own price. linersim would ${advised ? `ask ${price(advised)}` : "give no price"}.`,
  );
}

/** A spot quote. `onBook` is called as its booking is sent. */
export function spotOffer(asked, product, onBook) {
  const refusal = (quote) =>
    `The departure of ${day(quote.departure)} ${NO_PRICE[quote.why.status] ?? "has no price"}.`;
  const quote = asked.next ?? asked;
  const remarks = [...new Set([...asked.warnings, ...(quote.warnings ?? [])])];
  if (quote.price == null) {
    return [
      warnings([...remarks, ...new Set([asked, quote].map(refusal))]),
      el("p", {}, "Try a later departure, or fewer boxes."),
    ];
  }
  const book = (reference) => {
    onBook();
    return write("POST", "bookings", { body: { quote: quote.id, reference } });
  };
  const doubts = slips(quote, product);
  return [
    warnings([...doubts, ...remarks, asked.next && `${refusal(asked)} Offer the next one.`].filter(Boolean)),
    headline(quote),
    terms(quote),
    bookingForm(quote, "Book at this rate", doubts, book),
    quote.why.reasons && reasons(quote),
  ];
}

/** A contract's cargo as it would be booked. `body` is the request that was previewed. */
export function contractOffer(desk, foreseen, body) {
  const { load, departure } = foreseen;
  const book = (reference) =>
    write("POST", "bookings", { body: { ...body, departure, exact: true, reference }, meaning: body });
  return [
    warnings(foreseen.warnings),
    headline(foreseen),
    aside(
      "This is the contract's rate. Nothing is booked yet. With this cargo, ",
      `${loadWords(load)} are expected on ${legName(desk, load.leg_number)}.`,
    ),
    bookingForm(foreseen, "Book at the contract's rate", foreseen.warnings, book),
  ];
}

/** Put a button that asks again in the place of the booking form of a quote that has expired. */
export function markExpired(answer, askAgain) {
  const place = answer.querySelector("#booking:has(form:not([aria-busy]))");
  if (place)
    show(
      place,
      el("p", { class: "warning" }, "This rate has expired. ", button("Get a new rate", "ask again", askAgain)),
    );
}
