// Figures and dates as a pricing manager reads them.

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");

export function figure(amount, decimals = 0) {
  return amount.toLocaleString("en-US", { maximumFractionDigits: decimals }).replace("-", "−");
}

export const money = (amount) => figure(amount, Math.abs(amount) < 100 ? 2 : 0);
export const price = (amount) => figure(amount, 2);
export const percent = (share) => `${Math.round(100 * share)}%`;
export const count = (n, one, many = `${one}s`) => `${figure(n)} ${n === 1 ? one : many}`;
export const day = (iso) => `${Number(iso.slice(8, 10))} ${MONTHS[iso.slice(5, 7) - 1]}`;
export const fullDay = (iso) => `${WEEKDAYS[new Date(iso).getUTCDay()]} ${day(iso)} ${iso.slice(0, 4)}`;
export const time = (iso) => `${iso.slice(11, 16)} UTC`;
export const sailingName = ({ sailing, voyage }) => (voyage ? `${voyage} · ${day(sailing)}` : day(sailing));
export const lane = ({ origin, destination }) => `${origin} → ${destination}`;
export const cargo = (row) => `${row.box} ${row.class}`.trim();
export const sentence = (text) => text[0].toUpperCase() + text.slice(1);

export function change(share) {
  const rounded = Math.round(100 * share);
  return rounded ? `${rounded > 0 ? "▲" : "▼"} ${Math.abs(rounded)}%` : "0%";
}

/** A leg's ports. Their own names may hold a dash, so the leg's name will not do. */
export function legPorts(desk, leg) {
  return [desk.ports[leg], desk.ports[(leg + 1) % desk.ports.length]];
}
