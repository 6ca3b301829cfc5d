// Figures and dates as a pricing manager reads them.

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const ISO_DATE = /\b\d{4}-(?:0\d|1[0-2])-\d\d(T\d\d:\d\d[\d:.]*Z)?/g;
const DIMENSIONS = { teu: ["slots", "TEU"], tonnes: ["weight", "tonnes"], plugs: ["reefer plugs", "reefer plugs"] };

export function figure(amount, decimals = 0) {
  return amount.toLocaleString("en-US", { maximumFractionDigits: decimals }).replace(/^-0$/, "0").replace("-", "−");
}

export const money = (amount) => figure(amount, Math.abs(amount) < 100 ? 2 : 0);
export const price = (amount) => figure(amount, 2);
export const percent = (share) => `${figure(100 * share)}%`;
export const signedPercent = (share) => `${share >= 0.0005 ? "+" : ""}${figure(100 * share, 1)}%`;
export const count = (n, one, many = `${one}s`) => `${figure(n)} ${n === 1 ? one : many}`;
export const boxes = (n) => count(n, "box", "boxes");
export const day = (iso) => `${Number(iso.slice(8, 10))} ${MONTHS[iso.slice(5, 7) - 1]}`;
export const dayAndYear = (iso) => `${day(iso)} ${iso.slice(0, 4)}`;
export const fullDay = (iso) => `${WEEKDAYS[new Date(iso).getUTCDay()]} ${dayAndYear(iso)}`;
export const time = (iso) => `${iso.slice(11, 16)} UTC`;
export const today = (desk) => desk.now.slice(0, 10);
export const lane = ({ origin, destination }) => `${origin} → ${destination}`;
export const cargo = (row) => `${row.box} ${row.class ?? ""}`.trim();
export const routingWords = (routing) => routing.replaceAll(" > ", " → ");
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const sentence = (text) => capital(text) + (/[.?]$/.test(text) ? "" : ".");
export const dimensionName = (dimension) => DIMENSIONS[dimension]?.[0] ?? dimension;
export const unit = (dimension) => DIMENSIONS[dimension]?.[1] ?? dimension;

/** On a network, a sailing goes by its service and by that ship's own date. */
export function sailingName({ sailing, service, voyage, departure, usual_departure: usual }) {
  const ship = [service, voyage].filter(Boolean).join(" ");
  return (ship && `${ship} · `) + day((service && (usual ?? departure)) || sailing);
}

/** The API's messages are also for programs, so they may hold ISO dates. */
export const withPlainDates = (text) =>
  text.replace(ISO_DATE, (iso, hasTime) => (hasTime ? `${time(iso)} on ${dayAndYear(iso)}` : dayAndYear(iso)));

export function change(share) {
  const rounded = Math.round(100 * share);
  return rounded ? `${rounded > 0 ? "▲" : "▼"} ${figure(Math.abs(rounded))}%` : "0%";
}

/** How full a leg is, in the unit that is fullest. */
export function loadWords({ expected, capacity, dimension }) {
  return `${figure(expected, expected < 100 ? 1 : 0)} of ${figure(capacity)} ${unit(dimension)}`;
}
