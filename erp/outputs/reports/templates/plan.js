// The plan's records, joined up, and the page's views.
const plan = (() => {
  const data = embedded("plan-data");
  const items = data.items.map(([id, name, unit, onHand, safety, phantom], row) => (
    { row, id, name, unit, onHand, safety, phantom, orders: [], pegs: [] }
  ));
  const machines = data.machines.map(([name, segment, calendar], row) => (
    { row, name, segment, hours: data.calendars[calendar], overtime: new Map(), operations: [] }
  ));
  for (const [day, machine, hours] of data.overtime) machines[machine]?.overtime.set(day, hours);

  const orders = new Map();
  for (const [id, title, item, quantity, good, release, due, ready, needed, bought, open] of data.orders) {
    const order = { id, title, item: items[item], quantity, good, release, due, ready, needed, bought, open };
    orders.set(id, Object.assign(order, { operations: [], parts: [], uses: [] }));
    order.item.orders.push(order);
  }
  for (const [id, step, machine, choice, pin, stretches] of data.operations) {
    const operation = {
      order: orders.get(id), step, machine: machines[machine], allowed: data.choices[choice], pin, stretches,
      start: stretches[0][0], end: stretches.at(-1)[1],
    };
    operation.order.operations.push(operation);
    operation.machine.operations.push(operation);
  }

  const lines = new Map();
  const customerOrders = new Map();
  for (const [number, name, customer, due, late, words, chain] of data.lines) {
    const line = { name, customer, due, late, words, chain, parts: [] };
    lines.set(number, line);
    if (name) customerOrders.get(name)?.push(line) ?? customerOrders.set(name, [line]);
  }
  // A source is an order's number, 0 for stock or -1 for none. A taker below 0 is a line.
  for (const [item, quantity, from, to, day] of data.pegs) {
    const peg = { item: items[item], quantity, day, source: orders.get(from), covered: from >= 0, order: orders.get(to), line: lines.get(-to) };
    (peg.order ?? peg.line).parts.push(peg);
    peg.source?.uses.push(peg);
    peg.item.pegs.push(peg);
  }
  return { ...data, items, machines, orders, lines, customerOrders };
})();

const timeOf = (day) => new Date(Date.parse(plan.startDate) + (day - 1) * 864e5);
const dateOf = (day) => timeOf(day).toISOString().slice(0, 10);
const dayOf = (date) => Math.round((Date.parse(date) - Date.parse(plan.startDate)) / 864e5) + 1;
const dayAt = (hour) => Math.floor(hour / 24 + 1e-7) + 1;
const dayUntil = (hour) => Math.max(Math.ceil(hour / 24 - 1e-7), 1);
const weekdays = new Intl.DateTimeFormat("en-GB", { weekday: "short", timeZone: "UTC" });
const monthDays = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });
const shortDate = (day) => `${weekdays.format(timeOf(day))} ${monthDays.format(timeOf(day))}`;
const amountOf = (item, quantity) => `${(Math.abs(quantity) < 1 ? quantities : numerals).format(quantity)} ${item.unit}`.trim();
const goods = (item, quantity) => `${amountOf(item, quantity)} × ${item.id}`;

function button(text, action, className = "link") {
  const made = Object.assign(element("button", text, className), { type: "button" });
  made.addEventListener("click", action);
  return made;
}

function holding(tag, ...children) {
  const made = element(tag);
  made.append(...children);
  return made;
}

// A line must not break within a date.
function prose(tag, text, className = "") {
  const parts = text.split(/(\d{4}-\d\d-\d\d)/).map((part, place) => (place % 2 ? element("span", part, "date") : part));
  return Object.assign(holding(tag, ...parts), { className });
}

for (const place of document.querySelectorAll("#slipped-table td:last-child, #exceptions p + p")) {
  place.replaceChildren(prose("span", place.textContent));
}

// Each view may have a function to call when it comes to the front.
const onShowing = {};

function showView() {
  const views = [...document.querySelectorAll("[data-view]")];
  const shown = views.find((view) => `#${view.dataset.view}` === location.hash) ?? views[0];
  for (const view of views) view.classList.toggle("shown", view === shown);
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === `#${shown.dataset.view}` ? "page" : null;
  }
  onShowing[shown.dataset.view]?.();
}

function goTo(view) {
  if (location.hash !== `#${view}`) history.pushState(null, "", `#${view}`);
  showView();
}

addEventListener("hashchange", showView);
