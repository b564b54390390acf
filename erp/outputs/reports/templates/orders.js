const orders = (() => {
  const { rows, words, names: ownNames } = embedded("order-data");
  const [ID, ITEM, QUANTITY, DUE, STATUS, LATENESS, CAUSE, WAITED_FOR] = Array(8).keys();
  const PAGE = 25;
  const products = new Set(plant.products);
  const byNumber = new Map(rows.map((row) => [row[ID], row]));
  const dates = new Map([...new Set(rows.map((row) => row[DUE]))].map((day) => [day, dateOf(day)]));
  const hours = (value) => (value ? numerals.format(value) : "");
  const word = (place) => words[place];
  const numbered = (order) => (order in ownNames ? `${order} (${ownNames[order]})` : String(order));
  // Each one's header, how its value is shown, and whether that is text.
  const COLUMNS = [
    ["order", numbered], ["item", itemTitle, true], ["quantity", quantities.format],
    ["due day", (day) => `${day} (${dates.get(day)})`], ["status", word, true],
    ["late by", numerals.format], ["held up by", word, true],
    ["waited for", (order) => (order ? numbered(order) : "")],
    ["late release", hours], ["material", hours], ["queue", hours], ["work", hours],
    ["pauses", hours], ["lead time", hours], ["no crew", hours], ["waits", hours],
    ["pool", hours],
  ];
  // The last three stand before the lead time, and only in a run that had any.
  const SHOWN = [...Array(13).keys(), ...[14, 15, 16].filter((column) => rows.some((row) => row[column])), 13];
  const search = byId("order-search");
  const table = byId("order-table");
  let sorted = rows;
  let found = rows;
  let first = 0;

  // A number alone would be found in every date, so an item of exactly that name comes first.
  function test(term) {
    if (/^#\d+$/.test(term)) return (row) => row[ID] === Number(term.slice(1));
    const names = plant.items.map(([item]) => item.toLowerCase());
    if (names.includes(term)) return (row) => names[row[ITEM]] === term;
    const inItem = plant.items.map((_, row) => itemTitle(row).toLowerCase().includes(term));
    const inWord = words.map((text) => text.toLowerCase().includes(term));
    const isDate = /^\d{4}-/.test(term);
    return (row) => inItem[row[ITEM]] || inWord[row[STATUS]] || inWord[row[CAUSE]]
      || String(row[ID]) === term || ownNames[row[ID]]?.toLowerCase().includes(term)
      || (isDate && dates.get(row[DUE]).startsWith(term));
  }

  function filter() {
    const text = search.value.trim().toLowerCase();
    const isItem = plant.items.some(([item]) => item.toLowerCase() === text);
    const tests = (isItem ? [text] : text.split(/\s+/)).filter(Boolean).map(test);
    if (byId("order-late").checked) tests.push((row) => row[CAUSE]);
    if (byId("order-products").checked) tests.push((row) => products.has(row[ITEM]));
    found = sorted.filter((row) => tests.every((passes) => passes(row)));
    turnTo(0);
  }

  function cell(row, column) {
    const [, shown, isText] = COLUMNS[column];
    const text = column === QUANTITY ? withUnit(shown(row[column]), row[ITEM]) : shown(row[column]);
    const made = element("td", text, isText ? "text" : column === LATENESS && row[CAUSE] ? "bad" : "");
    if (isText) made.title = text;
    if ((column === ID && gantt) || (column === WAITED_FOR && text)) {
      const link = Object.assign(element("a", text), { href: "#orders" });
      link.addEventListener("click", (event) => {
        event.preventDefault();
        (column === ID ? gantt.showOrder : find)(row[column]);
      });
      made.replaceChildren(link);
    }
    return made;
  }

  function turnTo(place) {
    first = place;
    const page = found.slice(first, first + PAGE);
    table.tBodies[0].replaceChildren(...page.map((row) => {
      const line = element("tr");
      line.append(...SHOWN.map((column) => cell(row, column)));
      return line;
    }));
    const [from, to, all] = [first + 1, first + page.length, found.length].map(numerals.format);
    byId("order-count").textContent = page.length ? `${from} to ${to} of ${all}` : "No order matches.";
    byId("order-back").disabled = first === 0;
    byId("order-next").disabled = first + PAGE >= found.length;
  }

  function find(order) {
    search.value = `#${order}`;
    byId("order-late").checked = byId("order-products").checked = false;
    filter();
    byId("orders").scrollIntoView();
  }

  SHOWN.forEach((column) => {
    const [title, shown, isText] = COLUMNS[column];
    const header = element("th", title, isText ? "text" : "");
    header.addEventListener("click", () => {
      const sign = header.ariaSort === "descending" ? 1 : -1;
      for (const other of table.tHead.rows[0].cells) other.ariaSort = null;
      header.ariaSort = sign > 0 ? "ascending" : "descending";
      const byText = new Intl.Collator("en", { numeric: true }).compare;
      sorted = [...rows].sort(({ [column]: a }, { [column]: b }) => (
        sign * (isText && a !== b ? byText(shown(a), shown(b)) : a - b)
      ));
      filter();
    });
    table.tHead.rows[0].append(header);
  });
  for (const id of ["order-search", "order-late", "order-products"]) byId(id).addEventListener("input", filter);
  byId("order-back").addEventListener("click", () => turnTo(first - PAGE));
  byId("order-next").addEventListener("click", () => turnTo(first + PAGE));
  filter();

  return {
    find,
    describe(order) {
      const row = byNumber.get(order);
      return `Order ${numbered(order)}${row ? ` (${withUnit(quantities.format(row[QUANTITY]), row[ITEM])} × ${plant.items[row[ITEM]][0]})` : ""}`;
    },
  };
})();
