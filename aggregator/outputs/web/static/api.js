export const author = () => document.getElementById("author").value.trim();
export const stationPath = (id) => `api/stations/${encodeURIComponent(id)}`;

async function ask(path, options) {
  const answer = await fetch(path, options).catch(() => {
    throw new Error("The aggregator does not answer.");
  });
  if (!answer.ok) throw new Error((await answer.json().catch(() => ({}))).detail ?? answer.statusText);
  return answer.status === 204 ? null : answer.json();
}

export function get(path, parameters = {}) {
  const pairs = Object.entries(parameters).flatMap(([name, value]) => [value].flat().map((each) => [name, each]));
  return ask(`${path}?${new URLSearchParams(pairs)}`);
}

export const post = (path, body) => ask(path, {
  method: "POST",
  headers: { "Content-Type": "application/json" },
  body: JSON.stringify({ author: author(), ...body }),
});

export const remove = (path) => ask(`${path}?${new URLSearchParams({ author: author() })}`, { method: "DELETE" });
export const between = (startMs, endMs) => ({ from: new Date(startMs).toISOString(), to: new Date(endMs).toISOString() });
