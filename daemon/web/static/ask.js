// Requests to the daemon.

/** The daemon answered, and says why it cannot give what was asked. */
export class Refusal extends Error {
  constructor({ error, reason, rows }) {
    super(error);
    Object.assign(this, { reason, rows });
  }
}

/** There was no answer in time, or only a proxy's error page. */
export class Unreachable extends Error {}

const KEY = `wearcast write token ${location.pathname}`;

/** It is no cookie, so no other page can have the browser send it. */
export const writeToken = {
  get() {
    try {
      return localStorage.getItem(KEY);
    } catch {
      return this.unstored;
    }
  },
  set(token) {
    try {
      if (token) localStorage.setItem(KEY, token);
      else localStorage.removeItem(KEY);
    } catch {
      this.unstored = token;
    }
  },
};

export const ask = (path, signal) => request(path, { signal });

export const post = (path, body) =>
  request(path, {
    method: "POST",
    headers: { Authorization: `Bearer ${(writeToken.get() ?? "").replace(/[^!-~]/g, "?")}` },
    body: body instanceof Blob ? body : JSON.stringify(body),
  });

async function request(path, options) {
  // A user name and password in the page's own address would make fetch refuse a relative one.
  const url = new URL(path, location.origin + location.pathname);
  let response, body;
  try {
    response = await fetch(url, options);
    body = await response.json();
  } catch (cause) {
    throw new Unreachable(path, { cause });
  }
  if (!response.ok) throw new Refusal(body);
  return body;
}
