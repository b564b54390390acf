(() => {
  const OPEN_LINES = 24;
  const select = byId("bom-product");

  // A branch is built when it is opened, as shared components can make the whole tree endless.
  function branch(row, quantity) {
    const [, , facts, components] = plant.items[row];
    const line = element(components.length ? "summary" : "div", "", "line");
    const amount = quantity === undefined ? "" : `${withUnit(quantity.toLocaleString("en-US", { maximumSignificantDigits: 9 }), row)} × `;
    line.append(amount, element("b", itemTitle(row)), element("span", ` · ${facts}`, "note"));
    if (!components.length) return line;
    const details = element("details");
    details.append(line);
    details.size = components.length;
    details.fill = () => {
      if (details.children.length === 1) details.append(...components.map((part) => branch(...part)));
    };
    details.addEventListener("toggle", details.fill);
    return details;
  }

  function show() {
    const waiting = [branch(plant.products[select.selectedIndex])];
    byId("bom").replaceChildren(waiting[0]);
    let lines = 0;
    for (const next of waiting) {
      if (!next.fill || (lines && lines + next.size > OPEN_LINES)) continue;
      next.fill();
      next.open = true;
      lines += next.size;
      waiting.push(...next.children);
    }
  }

  for (const row of plant.products) select.add(new Option(itemTitle(row)));
  select.addEventListener("change", show);
  show();
})();
