// Send something to the server that gave this page. What it refuses is thrown, in its own words.
async function post(path, body) {
  const headers = body instanceof FormData ? {} : { "Content-Type": "application/json" };
  const response = await fetch(`/${path}${location.search}`, { method: "POST", headers, body }).catch(() => {
    throw new Error("The server does not answer. Start ppc serve again, and open the address that it prints.");
  });
  const answer = await response.json().catch(() => ({}));
  if (!response.ok) throw new Error(answer.error ?? `The server refused this (${response.status}). See its terminal.`);
  return answer;
}
