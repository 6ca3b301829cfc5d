// The desk's services, and their sailings. A route with one service is a network of one, with no name.
//
// All services share the names of their sailings, so a ship's round is a `sailing` and a `service`.

import { capital, day, sailingName, today } from "./words.js";

export const isNetwork = (desk) => desk.services.length > 1;
export const serviceNamed = (desk, name) => desk.services.find((each) => each.service === name) ?? desk.services[0];

/** A leg's ports. Their own names may hold a dash, so the leg's name will not do. */
export function legPorts(desk, call) {
  const { calls } = desk.services.find((each) => each.calls.includes(call));
  return [call, calls[(calls.indexOf(call) + 1) % calls.length]].map((each) => desk.ports[each]);
}

export const legName = (desk, call) => legPorts(desk, call).join(" → ");

/** One service's sailings on sale. `departure` is the usual date at its first port. */
export function roundsOf(desk, name) {
  const service = serviceNamed(desk, name);
  const at = desk.services.indexOf(service);
  return desk.sailings.map((each) => ({
    ...each,
    service: service.service,
    departure: each.usual_departures[service.calls[0]],
    voyage: each.voyages[at],
    blank: each.blanks[at],
  }));
}

/** For a list to choose from, beside a list of the services. With no service, a choice covers all of them. */
export function sailingOptions(desk, name) {
  const words = ({ voyage, departure }) =>
    isNetwork(desk) && !name ? `Week of ${day(departure)}` : sailingName({ voyage, sailing: departure });
  return roundsOf(desk, name).map((each) => [each.sailing, words(each)]);
}

/** The same, less a short service's sailings that are over while a longer one's are still on sale. */
export function sailingsToChange(desk, name) {
  const lastCall = serviceNamed(desk, name).calls.at(-1);
  const isOver = (at) => Boolean(name) && desk.sailings[at].departures[lastCall] < today(desk);
  return sailingOptions(desk, name).filter((_, at) => !isOver(at));
}

/** Name a sailing that an answer gives only as a `sailing` and a `service`. */
export function roundName(desk, { sailing, service, title }) {
  const round = roundsOf(desk, service).find((each) => each.sailing === sailing);
  return round ? sailingName(round) : capital(title);
}

/** The address of a screen, with those of its choices that are made. */
export function address(screen, choices) {
  const query = String(new URLSearchParams(Object.entries(choices).filter(([, value]) => value)));
  return `#/${screen}${query && `?${query}`}`;
}

export const sailingAddress = ({ sailing, service }) => address("sailing", { of: sailing, service });
