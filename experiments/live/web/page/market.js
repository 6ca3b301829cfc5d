// The market's screen: the index, the schedule and the overrides, each as a list beside its form.

import { indexPart } from "./indices.js";
import { overridePart } from "./overrides.js";
import { el } from "./parts.js";
import { schedulePart } from "./schedule.js";

export function market(desk, query) {
  const chosen = Object.fromEntries(query);
  const parts = [indexPart(desk), schedulePart(desk, chosen), overridePart(desk, chosen)];
  const refresh = (latest) => Promise.all(parts.map((each) => each.refresh(latest)));
  return {
    element: el(
      "section",
      {},
      parts.map((each) => each.element),
    ),
    refresh,
  };
}
