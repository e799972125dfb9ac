// The address bar holds the whole view, so any view can be bookmarked or sent to a colleague.

const KEYS = ["family", "fleet", "unit", "search", "state", "sort", "offset", "within", "label", "group"];

/** A query string of the values that are set. */
export const query = (values) =>
  new URLSearchParams(Object.entries(values).filter(([, value]) => value)).toString();

export function currentRoute() {
  const given = new URLSearchParams(location.hash.slice(1));
  return Object.fromEntries(KEYS.map((key) => [key, given.get(key) ?? ""]));
}

export const link = (route) => `#${query(route)}`;

/** Change the view without adding to the browser's history. */
export function adjust(changes) {
  location.replace(link({ ...currentRoute(), ...changes }));
}
