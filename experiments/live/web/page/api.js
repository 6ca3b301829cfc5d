// Calls to the API. A token lasts as long as the tab.

export class Problem extends Error {
  constructor(status, body) {
    const causes = (body.errors ?? []).map((fault) => fault.cause);
    const text = causes.length === 1 ? causes[0] : body.detail;
    super(text[0].toUpperCase() + text.slice(1) + (/[.?]$/.test(text) ? "" : "."));
    this.status = status;
    this.field = body.field;
  }
}

export const token = {
  get: () => sessionStorage.getItem("token"),
  set: (value) => sessionStorage.setItem("token", value),
  forget: () => sessionStorage.removeItem("token"),
};

export async function call(method, path, { query = {}, body, version } = {}) {
  const given = Object.entries(query).filter(([, value]) => value !== "" && value != null);
  const headers = { "Content-Type": "application/json" };
  if (token.get()) headers.Authorization = `Bearer ${token.get()}`;
  if (version) headers["If-Match"] = version;
  const url = `api/${path}?${new URLSearchParams(given)}`;
  const response = await fetch(url, { method, headers, body: JSON.stringify(body) }).catch(() => {
    throw new Problem(0, { detail: "the server does not answer" });
  });
  if (response.ok) return response;
  const fallback = { detail: `the server answered ${response.status}` };
  throw new Problem(response.status, await response.json().catch(() => fallback));
}

export const get = async (path, query) => (await call("GET", path, { query })).json();
export const post = async (path, body, query) => (await call("POST", path, { body, query })).json();
