// A line chart by date, drawn at the width that it is shown at.

import { svg } from "./parts.js";
import { day, figure } from "./words.js";

const HEIGHT = 250;
const MARGIN = { left: 56, right: 14, top: 16, bottom: 24 };

function ticks(low, high) {
  const rough = (high - low || high || 1) / 4;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((times) => times * unit >= rough);
  const first = Math.floor(low / step);
  const length = Math.max(Math.ceil(high / step) - first, 1) + 1;
  return Array.from({ length }, (_, at) => (first + at) * step);
}

/** Each line has a `kind` for its look, `points` of a date and a value, and perhaps a `dot` at its end. */
export function chart(description, width, lines, { fromZero = false } = {}) {
  const points = lines.flatMap((line) => line.points);
  const times = points.map(([date]) => Date.parse(date));
  const values = points.map(([, value]) => value);
  const [start, end] = [Math.min(...times), Math.max(...times)];
  const levels = ticks(fromZero ? 0 : Math.min(...values), Math.max(...values));
  const [across, down] = [width - MARGIN.left - MARGIN.right, HEIGHT - MARGIN.top - MARGIN.bottom];
  const x = (time) => MARGIN.left + (across * (time - start)) / (end - start || 1);
  const y = (value) => MARGIN.top + (down * (levels.at(-1) - value)) / (levels.at(-1) - levels[0]);

  const grid = levels.map((level) => [
    svg("line", { class: "grid", x1: MARGIN.left, x2: width - MARGIN.right, y1: y(level), y2: y(level) }),
    svg("text", { x: MARGIN.left - 6, y: y(level) + 4, "text-anchor": "end" }, figure(level, 2)),
  ]);
  const dates = [0, 0.25, 0.5, 0.75, 1].map((share) => {
    const time = start + share * (end - start);
    const anchor = share === 1 ? "end" : share ? "middle" : "start";
    return svg("text", { x: x(time), y: HEIGHT - 5, "text-anchor": anchor }, day(new Date(time).toISOString()));
  });
  const drawn = lines
    .filter((line) => line.points.length)
    .map(({ kind, points, dot }) => {
      const places = points.map(([date, value]) => [x(Date.parse(date)).toFixed(1), y(value).toFixed(1)]);
      const [cx, cy] = places.at(-1);
      return svg(
        "g",
        { class: kind },
        svg("polyline", { points: places.join(" ") }),
        dot && svg("circle", { cx, cy, r: 4 }),
      );
    });
  const size = { viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": description };
  return svg("svg", { class: "chart", ...size }, grid, dates, drawn);
}
