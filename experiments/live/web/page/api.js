// Calls to the API. The token, and the keys of writes that had no answer, last as long as the tab.

import { sentence, withPlainDates } from "./words.js";

const PATIENCE_MS = 60_000;
const RETRY_AFTER_MS = [300, 1200];
const MOST_CAUSES = 4;
const KEY_LIFE_MS = 3_600_000;
const ROW_AND_COLUMN = /^row \d+(, column '\w+')?: /i; // of a table that the user has never seen
const CHANGED_SINCE =
  "Your earlier try had been done, though its answer was lost. It was not done again with this change.";
const NO_ANSWER = "No answer came, so this may or may not have been done. Try again: it will not be done twice.";

/** A refusal, or a call that failed. `mayBeDone` marks a write whose outcome is not known. */
export class Problem extends Error {
  constructor(causes, { status = 0, field, mayBeDone = false } = {}) {
    super(causes.map((cause) => sentence(withPlainDates(cause.replace(ROW_AND_COLUMN, "")))).join("\n"));
    const isFinal = status >= 400 && status < 500 && status !== 401; // sending it again would not help
    Object.assign(this, { status, field, mayBeDone, isFinal });
  }
}

/** A value that survives a reload. */
export const stored = (name) => ({
  get: () => JSON.parse(sessionStorage.getItem(`linersim ${name}`)),
  set: (value) => sessionStorage.setItem(`linersim ${name}`, JSON.stringify(value)),
  forget: () => sessionStorage.removeItem(`linersim ${name}`),
});

export const token = stored("token");

/** Gives the answer's headers, and its body as text. An answer that breaks off counts as none. */
async function call(method, path, { query = {}, body, version, key, patience = PATIENCE_MS } = {}) {
  const given = Object.entries(query).filter(([, value]) => value !== "" && value != null);
  const headers = { "Content-Type": "application/json" };
  if (token.get()) headers.Authorization = `Bearer ${token.get()}`;
  if (version) headers["If-Match"] = version;
  if (key) headers["Idempotency-Key"] = `"${key}"`;
  const request = { method, headers, body: JSON.stringify(body), signal: AbortSignal.timeout(patience) };
  let response, text;
  try {
    response = await fetch(`api/${path}?${new URLSearchParams(given)}`, request);
    text = await response.text();
  } catch {
    throw new Problem(["the server does not answer"]);
  }
  if (response.ok) return { text, headers: response.headers };
  if (!response.headers.get("Content-Type")?.includes("problem+json")) {
    throw new Problem([`the server does not answer (a proxy gave the status ${response.status})`]);
  }
  const { errors, detail, field } = JSON.parse(text);
  const causes = errors.length ? errors.slice(0, MOST_CAUSES).map((fault) => fault.cause) : [detail];
  if (errors.length > MOST_CAUSES) causes.push("there are more of this kind");
  throw new Problem(causes, { status: response.status, field });
}

export const get = async (path, query) => JSON.parse((await call("GET", path, { query })).text);

/** A table's rows, with the version that a change to them must name. */
export async function getTable(name) {
  const { text, headers } = await call("GET", name);
  return { rows: JSON.parse(text), version: headers.get("ETag") };
}

/** What a write would do. It changes nothing. */
export async function preview(method, path, options = {}) {
  return JSON.parse((await call(method, path, { ...options, query: { preview: true } })).text);
}

// crypto.randomUUID is missing on a page that is served over plain HTTP.
const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

/**
 * Send a write, which the server does at most once.
 *
 * Until an answer comes, the same request keeps its key, even through a reload. The result has
 * `wasDoneBefore` if an earlier press, whose answer was lost, had done it already. `meaning` is the
 * part of the body that makes two requests the same, if that is not all of it.
 */
export async function write(method, path, { meaning, ...options } = {}) {
  const unanswered = stored(`key ${method} ${path} ${JSON.stringify(meaning ?? options.body)}`);
  const isRepeat = Date.now() - unanswered.get()?.at < KEY_LIFE_MS;
  if (!isRepeat) unanswered.set({ key: newKey(), at: Date.now() });
  const { key } = unanswered.get();
  for (const pause of [...RETRY_AFTER_MS, null]) {
    try {
      const { text, headers } = await call(method, path, { ...options, key });
      unanswered.forget();
      const wasDoneBefore = isRepeat && headers.has("Idempotent-Replayed");
      return { change: headers.get("Change-Id"), ...JSON.parse(text), wasDoneBefore };
    } catch (error) {
      if (error.isFinal) unanswered.forget();
      if (error.field === "Idempotency-Key") throw new Problem([CHANGED_SINCE], error);
      if (error.status && error.status !== 500) throw error;
      if (pause) await new Promise((resolve) => setTimeout(resolve, pause));
    }
  }
  throw new Problem([NO_ANSWER], { mayBeDone: true });
}

/** Save a CSV file. Without the byte-order mark, Excel would garble letters such as ü. */
export async function download(path, name, query) {
  const { text } = await call("GET", path, { query, patience: 10 * PATIENCE_MS });
  const href = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), PATIENCE_MS);
}
