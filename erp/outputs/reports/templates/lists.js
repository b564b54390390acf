// The planner's lists, to search, sort and print.
(() => {
  const PAGE = 100;
  const { words, lists } = embedded("list-data");
  const word = (code) => words[Math.abs(code)];
  const byText = new Intl.Collator("en", { numeric: true }).compare;
  let lowered = null;

  function setUp(list) {
    const view = document.querySelector(`[data-view="${list.name}"]`);
    const part = (selector) => view.querySelector(selector);
    const column = (header) => list.headers.indexOf(header);
    const [groupColumn, dateColumn, orderColumn] = [list.group, "date", "order"].map(column);
    const all = list.rows.map((cells, place) => ({ cells, order: plan.orders.get(list.orders[place]) }));
    const canFirm = live && ["release_list", "purchase_list"].includes(list.name);
    let [sorted, found, first] = [all, all, 0];

    function cell(row, place, linked) {
      const text = word(row.cells[place]);
      const made = (text.length > 24 ? prose : element)("td", text, list.texts.includes(place) ? "text" : "");
      made.classList.toggle("bad", row.cells[place] < 0);
      made.classList.toggle("long", text.length > 24);
      if (linked && place === orderColumn && row.order) made.replaceChildren(button(text, () => details.showOrder(row.order, operationOf(row))));
      else if (linked && ["order", "of"].includes(list.headers[place]) && plan.customerOrders.has(text)) made.replaceChildren(button(text, () => details.showCustomerOrder(text)));
      return made;
    }

    const operationOf = (row) => row.order.operations.find((one) => String(one.step) === word(row.cells[column("step")]));

    function turnTo(place) {
      first = place;
      const page = found.slice(first, first + PAGE);
      part("tbody").replaceChildren(...page.map((row) => {
        const line = holding("tr", ...list.headers.map((_, one) => cell(row, one, true)));
        if (canFirm) line.append(holding("td", ...(row.order.open ? [] : [button("Firm", () => live.firm(row.order))])));
        return line;
      }));
      const [from, to, count] = [first + 1, first + page.length, found.length].map(numerals.format);
      part(".found").textContent = page.length ? `${from} to ${to} of ${count}` : all.length ? "No row matches." : list.empty;
      part(".back").disabled = first === 0;
      part(".next").disabled = first + PAGE >= found.length;
    }

    function filter() {
      lowered ??= words.map((text) => text.toLowerCase());
      const tests = part("input").value.toLowerCase().split(/\s+/).filter(Boolean).map((term) => {
        const has = lowered.map((text) => text.includes(term));
        return ({ cells }) => cells.some((code) => has[Math.abs(code)]);
      });
      const [group, until] = [part(".group")?.value, part(".until")?.value];
      if (group) tests.push(({ cells }) => cells[groupColumn] === Number(group));
      if (until) {
        const last = dateOf(Number(until));
        tests.push(({ cells }) => word(cells[dateColumn]) <= last);
      }
      found = sorted.filter((row) => tests.every((passes) => passes(row)));
      turnTo(0);
    }

    // Each different text is ranked once, as a collator is slow.
    function sortBy(place, header) {
      const sign = header.ariaSort === "ascending" ? -1 : 1;
      for (const other of header.parentNode.cells) other.ariaSort = null;
      header.ariaSort = sign > 0 ? "ascending" : "descending";
      const isTime = all.some(({ cells }) => /^\d{4}-|^\d+:\d\d$/.test(word(cells[place])));
      const figure = (code) => parseFloat(word(code).replaceAll(",", "")) || 0;
      const compare = list.texts.includes(place) || isTime ? (a, b) => byText(word(a), word(b)) : (a, b) => figure(a) - figure(b);
      const codes = [...new Set(all.map(({ cells }) => cells[place]))].sort(compare);
      const ranks = new Map(codes.map((code, rank) => [code, rank]));
      sorted = [...all].sort((a, b) => sign * (ranks.get(a.cells[place]) - ranks.get(b.cells[place])));
      filter();
    }

    // On paper: every row that was found, with a new sheet for each machine or supplier.
    function layOutSheets() {
      const sheets = new Map();
      for (const row of found) {
        const key = groupColumn < 0 ? 0 : row.cells[groupColumn];
        sheets.get(key)?.push(row) ?? sheets.set(key, [row]);
      }
      part(".paper").replaceChildren(...[...sheets].map(([key, rows]) => {
        const places = [...list.headers.keys()].filter((place) => place !== groupColumn && rows.some(({ cells }) => cells[place]));
        const whose = groupColumn < 0 ? "" : `: ${word(key) || `no ${list.group}`}`;
        const caption = holding("th", `${list.title}${whose} `, element("span", `· ${document.title}, the plan of ${plan.startDate}`, "note"));
        Object.assign(caption, { className: "text caption", colSpan: places.length });
        const headers = places.map((place) => element("th", list.headers[place], list.texts.includes(place) ? "text" : ""));
        const body = element("tbody");
        rows.forEach((row, number) => {
          const line = body.appendChild(holding("tr", ...places.map((place) => cell(row, place, false))));
          line.classList.toggle("new-day", dateColumn >= 0 && row.cells[dateColumn] !== rows[number - 1]?.cells[dateColumn]);
        });
        return holding("section", holding("table", holding("thead", holding("tr", caption), holding("tr", ...headers)), body));
      }));
      if (!sheets.size) part(".paper").append(element("p", `${list.title}: ${part(".found").textContent}`));
    }

    list.headers.forEach((title, place) => {
      const header = element("th", "", list.texts.includes(place) ? "text" : "");
      header.append(button(title, () => sortBy(place, header), ""));
      part("thead tr").append(header);
    });
    if (groupColumn >= 0) {
      const codes = [...new Set(all.map(({ cells }) => cells[groupColumn]))];
      part(".group").append(...codes.map((code) => new Option(word(code) || `no ${list.group}`, code)));
    }
    for (const control of view.querySelectorAll(".controls input, .controls select")) control.addEventListener("input", filter);
    part(".back").addEventListener("click", () => turnTo(first - PAGE));
    part(".next").addEventListener("click", () => turnTo(first + PAGE));
    part(".print").addEventListener("click", () => print());
    addEventListener("beforeprint", () => view.classList.contains("shown") && layOutSheets());
    addEventListener("afterprint", () => part(".paper").replaceChildren());
    turnTo(0);
  }

  for (const list of lists) {
    onShowing[list.name] = () => {
      delete onShowing[list.name];
      setUp(list);
    };
  }
})();
