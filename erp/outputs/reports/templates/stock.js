// An item's projected stock: a chart of each day's end, and the receipts and needs behind it.
const stock = (() => {
  const MOST_ROWS = 500;
  const select = byId("stock-item");

  // Within a day, receipts come first. Units that go to one taker on one day are one row.
  function movements(item) {
    const needs = new Map();
    for (const peg of item.pegs) {
      const taker = peg.order ?? peg.line;
      const own = needs.get(taker) ?? needs.set(taker, new Map()).get(taker);
      const move = own.get(peg.day) ?? own.set(peg.day, { day: peg.day, units: 0, order: peg.order, line: peg.line }).get(peg.day);
      move.units -= peg.quantity;
    }
    const receipts = item.orders.map((order) => ({ day: order.ready, units: order.good, order }));
    const all = [...receipts, ...[...needs.values()].flatMap((own) => [...own.values()])].sort((a, b) => a.day - b.day);
    let level = item.onHand;
    return all.map((move) => ({ ...move, level: (level = Math.round((level + move.units) * 1e4) / 1e4 || 0) }));
  }

  function shape(tag, attributes, text = "") {
    const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    return Object.assign(made, { textContent: text });
  }

  function chart(item, moves) {
    const ends = new Map(moves.map((move) => [move.day, move.level]));
    const lastDay = Math.max(plan.lastDay, moves.at(-1)?.day ?? 0);
    const levels = [0, item.onHand, item.safety, ...ends.values()];
    const [low, high] = [Math.min(...levels), Math.max(...levels) || 1];
    const x = (day) => 70 + (915 * day) / lastDay;
    const y = (level) => 228 - (210 * (level - low)) / (high - low);
    const across = (level, look) => shape("line", { x1: x(0), x2: x(lastDay), y1: y(level), y2: y(level), ...look });
    const shapes = [];
    const rough = (high - low) / 4;
    const power = 10 ** Math.floor(Math.log10(rough));
    const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
    for (let level = Math.ceil(low / step) * step; level <= high + step / 1e6; level += step) {
      shapes.push(across(level, { stroke: "#e8ecf0" }), shape("text", { x: 62, y: y(level) + 4, "text-anchor": "end" }, quantities.format(level || 0)));
    }
    for (let day = 1; day <= lastDay; day += 7 * Math.ceil(lastDay / 98)) {
      shapes.push(shape("line", { x1: x(day - 1), x2: x(day - 1), y1: 14, y2: 233, stroke: "#e8ecf0" }));
      shapes.push(shape("text", { x: x(day - 1), y: 248, "text-anchor": "middle" }, monthDays.format(timeOf(day))));
    }
    const steps = `${y(item.onHand)}${[...ends].map(([day, level]) => `H${x(day)}V${y(level)}`).join("")}H${x(lastDay)}`;
    shapes.push(shape("path", { d: `M${x(0)},${y(0)}V${steps}V${y(0)}Z`, fill: "#0072b222" }), across(0, { stroke: "#566372" }));
    shapes.push(shape("path", { d: `M${x(0)},${steps}`, fill: "none", stroke: "#0072b2", "stroke-width": 2 }));
    if (item.safety) {
      shapes.push(across(item.safety, { stroke: "#d55e00", "stroke-dasharray": "5 4" }));
      shapes.push(shape("text", { x: x(lastDay), y: y(item.safety) - 5, "text-anchor": "end", fill: "#b84a00" }, "safety stock"));
    }
    byId("stock-chart").replaceChildren(...shapes);
  }

  function what({ units, order, line }) {
    if (line) return line.name ? ["for ", button(line.name, () => details.showCustomerOrder(line.name))] : ["demand"];
    const link = button(order.title, () => details.showOrder(order));
    return units > 0 ? [order.bought ? "purchase: " : "made: ", link] : ["into ", link, ` (${order.item.id})`];
  }

  function draw() {
    const item = plan.items[select.value];
    if (!item) return;
    const moves = movements(item);
    const figure = (value) => element("td", value ? quantities.format(Math.round(value * 1e4) / 1e4) : "");
    const isDayEnd = (place) => moves[place + 1]?.day !== moves[place].day;
    chart(item, moves);
    byId("stock-table").tBodies[0].replaceChildren(
      holding("tr", element("td", plan.startDate, "text"), element("td", "in stock", "text"), figure(0), figure(0), element("td", quantities.format(item.onHand))),
      ...moves.slice(0, MOST_ROWS).map((move, place) => holding(
        "tr",
        element("td", dateOf(move.day), "text"),
        Object.assign(holding("td", ...what(move)), { className: "text" }),
        figure(Math.max(move.units, 0)),
        figure(Math.max(-move.units, 0)),
        element("td", quantities.format(move.level), isDayEnd(place) && move.level < item.safety ? "bad" : ""),
      )),
    );
    const cut = moves.length > MOST_ROWS ? ` The table has the first ${MOST_ROWS} of ${numerals.format(moves.length)} rows.` : "";
    byId("stock-note").textContent = `At each day's end, in ${item.unit || "units"}.${cut}`;
  }

  onShowing.stock = () => {
    if (!select.length) {
      const used = plan.items.filter((item) => !item.phantom || item.onHand);
      select.append(...used.map((item) => new Option(item.name ? `${item.id}: ${item.name}` : item.id, item.row)));
    }
    draw();
  };
  select.addEventListener("change", draw);

  return {
    show(item) {
      goTo("stock");
      select.value = item.row;
      draw();
      select.focus();
    },
  };
})();
