// Addresses: #/VIEW and #/VIEW/STATION, either with ?parameters.

/**
 * @param {string} view
 * @param {string | null} [station]
 * @param {Record<string, string> | URLSearchParams} [parameters]
 */
export function addressOf(view, station = null, parameters = {}) {
  const query = String(new URLSearchParams(parameters));
  return `#/${view}${station ? `/${encodeURIComponent(station)}` : ""}${query && `?${query}`}`;
}

export function current() {
  const [path, ...query] = location.hash.split("?");
  const [, name, id] = path.split("/");
  return { name: name || "network", id: id ? decodeURIComponent(id) : null, parameters: new URLSearchParams(query.join("?")) };
}

/**
 * Puts the view's state in the address, without showing the view anew.
 * @param {Record<string, string> | URLSearchParams} parameters
 */
export function keep(parameters) {
  const { name, id } = current();
  history.replaceState(null, "", addressOf(name, id, parameters));
}
