// What is chosen, the orders that light up with it, and the panel that tells of it.
const details = (() => {
  const MOST = 40;
  const panel = byId("details");
  const help = [...panel.children];
  const chosen = { operation: null, own: new Set(), lit: new Set(), key: null };

  // The orders that are reached from these, level by level.
  function reach(first, next) {
    const found = new Set(first);
    for (const one of found) for (const other of next(one)) if (other) found.add(other);
    return found;
  }
  const sources = (taker) => taker.parts.map((peg) => peg.source);
  const takers = (order) => order.uses.map((peg) => peg.order);

  function list(title, entries, words) {
    if (!entries.length) return [];
    const rest = entries.length > MOST ? [element("li", `and ${entries.length - MOST} more`, "note")] : [];
    return [element("h4", title), holding("ul", ...entries.slice(0, MOST).map((entry) => holding("li", ...words(entry))), ...rest)];
  }

  const orderLink = (order) => button(order.title, () => showOrder(order));

  function arrival(order) {
    const words = `${order.bought ? "comes" : "finished"} ${shortDate(order.ready)}`;
    return order.needed ? element("b", `${words}, needed ${shortDate(order.needed)}`, "bad") : words;
  }

  function partWords(peg) {
    const what = `${goods(peg.item, peg.quantity)}: `;
    if (peg.source) return [what, orderLink(peg.source), ", ", arrival(peg.source)];
    return [what, peg.covered ? "in stock" : element("b", "no order covers it", "bad")];
  }

  function operationWords(operation) {
    const [first, last] = [dayAt(operation.start), dayUntil(operation.end)];
    const hours = operation.stretches.reduce((sum, [start, end]) => sum + end - start, 0);
    const days = last > first ? `${shortDate(first)} to ${shortDate(last)}` : shortDate(first);
    return `step ${operation.step} on ${operation.machine.name}, ${days}, ${numerals.format(hours)} h${operation.pin ? ", pinned" : ""}`;
  }

  function show(key, own, lit, operation, children) {
    Object.assign(chosen, { key, own: new Set(own), lit, operation });
    const hadFocus = panel.contains(document.activeElement);
    panel.replaceChildren(...children);
    panel.scrollTop = 0;
    if (hadFocus) (byId("grid") ?? byId("find")).focus({ preventScroll: true });
    board?.light();
  }

  function showOrder(order, operation = order.operations[0], { scroll = true } = {}) {
    const above = reach([order], takers);
    const lines = [...new Set([...above].flatMap((one) => one.uses.map((peg) => peg.line)).filter(Boolean))];
    lines.sort((a, b) => !a.name - !b.name || a.due - b.due);
    const named = lines.filter((line) => line.name);
    const start = order.open ? "Open" : `${order.bought ? "Buy" : "Release"} ${shortDate(order.release)}`;
    goTo("board");
    show({ order: order.title, item: order.item.id, step: operation?.step }, [order], new Set([...above, ...reach([order], sources)]), operation, [
      element("h3", `${order.title}: ${goods(order.item, order.quantity)}`),
      element("p", order.item.name, "note"),
      holding("p", `${start}, due ${shortDate(order.due)}, `, arrival(order), "."),
      ...(live?.actions(order, operation) ?? []),
      ...list("Operations", order.operations, (one) => [
        one === operation ? element("b", operationWords(one)) : button(operationWords(one), () => showOrder(order, one)),
      ]),
      ...list("Parts", order.parts, partWords),
      ...list("Goes into", order.uses.filter((peg) => peg.order), (peg) => [orderLink(peg.order), `: ${goods(peg.order.item, peg.order.quantity)}`]),
      ...list("For", named.length ? named : lines, (line) => [
        ...(line.name ? [button(line.name, () => showCustomerOrder(line.name)), ": "] : []),
        prose("span", line.words, line.late ? "bad" : ""),
      ]),
      holding("p", button(`Stock of ${order.item.id}`, () => stock.show(order.item))),
    ]);
    if (scroll && operation) board.scrollTo(operation);
  }

  function showMany(key, orders, children) {
    goTo("board");
    show(key, [], new Set(orders), null, children);
    board?.scrollToAll([...orders].flatMap((order) => order.operations));
  }

  const orderWords = (order) => [orderLink(order), `: ${goods(order.item, order.quantity)}, `, arrival(order)];

  function showCustomerOrder(name) {
    const lines = plan.customerOrders.get(name);
    const orders = [...reach(lines.flatMap(sources).filter(Boolean), sources)];
    const fromStock = [...lines, ...orders].flatMap((taker) => taker.parts.filter((peg) => !peg.source));
    showMany({ customerOrder: name }, orders, [
      element("h3", `Customer order ${name}`),
      element("p", [...new Set(lines.map((line) => line.customer))].join(", "), "note"),
      ...lines.slice(0, MOST).flatMap((line) => [
        prose("p", `${line.words}.`, line.late ? "bad" : ""),
        ...(line.late ? list("What sets its day", line.chain, (words) => [prose("span", words)]) : []),
      ]),
      ...list("Made", orders.filter((order) => !order.bought), orderWords),
      ...list("Bought", orders.filter((order) => order.bought), orderWords),
      ...list("From stock", fromStock, partWords),
    ]);
  }

  function showItem(item) {
    showMany({ item: item.id }, item.orders, [
      element("h3", `Item ${item.id}`),
      element("p", item.name, "note"),
      holding("p", button("Its projected stock", () => stock.show(item))),
      ...list("Orders", item.orders, orderWords),
    ]);
  }

  const clear = () => show(null, [], new Set(), null, help);

  // Each name that can be found, with what shows it.
  const names = [
    ...[...plan.customerOrders.keys()].map((name) => [name, () => showCustomerOrder(name)]),
    ...plan.items.filter((item) => item.orders.length).map((item) => [item.id, () => showItem(item)]),
    ...[...plan.orders.values()].map((order) => [order.title, () => showOrder(order)]),
  ];

  function find(text) {
    const wanted = text.trim().toLowerCase();
    if (!wanted) return clear();
    const found = names.find(([name]) => name === text) ?? names.find(([name]) => name.toLowerCase() === wanted)
      ?? names.find(([name]) => name.toLowerCase().includes(wanted));
    return found ? found[1]() : show(null, [], new Set(), null, [element("p", `No customer order, order or item in this plan is called "${text}".`)]);
  }

  byId("find-names").append(...names.slice(0, 500).map(([name]) => new Option(name)));
  byId("find-form").addEventListener("submit", (event) => {
    event.preventDefault();
    find(byId("find").value);
  });

  // In the overview, a customer order's name leads to the board.
  for (const cell of document.querySelectorAll("#late-table td:first-child, #slipped-table td:nth-child(2), #moved-table td:first-child")) {
    const name = cell.textContent;
    if (plan.customerOrders.has(name)) cell.replaceChildren(button(name, () => showCustomerOrder(name)));
  }

  // Numbers of proposals change from plan to plan, so a choice is kept by its names.
  function restore(key) {
    if (plan.customerOrders.has(key?.customerOrder)) return showCustomerOrder(key.customerOrder);
    const order = [...plan.orders.values()].find((one) => one.open && one.title === key?.order && one.item.id === key.item);
    return order && showOrder(order, order.operations.find((one) => one.step === key.step));
  }

  return { chosen, showOrder, showCustomerOrder, operationWords, clear, restore };
})();
