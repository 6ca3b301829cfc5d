// The desk's services, and their sailings. A route with one service is a network of one, with no name.
//
// All services share the names of their sailings, so a ship's round is a `sailing` and a `service`.

import { sailingName } from "./words.js";

export const servicesOf = (desk) => desk.services ?? [{ name: "", calls: [...desk.ports.keys()], teu: desk.teu }];
export const serviceNamed = (desk, name) => servicesOf(desk).find((each) => each.name === name) ?? servicesOf(desk)[0];
export const isSameRound = (one, other) =>
  one.sailing === other.sailing && (one.service || "") === (other.service || "");

/** A leg's ports. Their own names may hold a dash, so the leg's name will not do. */
export function legPorts(desk, call) {
  const { calls } = servicesOf(desk).find((each) => each.calls.includes(call));
  return [call, calls[(calls.indexOf(call) + 1) % calls.length]].map((each) => desk.ports[each]);
}

export const legName = (desk, call) => legPorts(desk, call).join(" → ");

/** One service's sailings on sale. `departure` is the usual date at its first port. */
export function roundsOf(desk, name) {
  const service = serviceNamed(desk, name);
  const at = servicesOf(desk).findIndex((each) => each.name === service.name);
  return desk.sailings.map((each) => ({
    ...each,
    service: service.name,
    departure: each.usual_departures[service.calls[0]],
    voyage: each.voyages ? each.voyages[at] : each.voyage,
    blank: each.blanks ? each.blanks[at] : each.blank,
  }));
}

/** For a list to choose from, beside a list of the services. */
export const sailingOptions = (desk, name) =>
  roundsOf(desk, name).map((each) => [each.sailing, sailingName({ voyage: each.voyage, sailing: each.departure })]);

/** The address of a screen, with those of its choices that are made. */
export function address(screen, choices) {
  const query = String(new URLSearchParams(Object.entries(choices).filter(([, value]) => value)));
  return `#/${screen}${query && `?${query}`}`;
}

export const sailingAddress = ({ sailing, service }) => address("sailing", { of: sailing, service });
