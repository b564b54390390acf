"use strict";

const plant = embedded("plant-data");

function dateOf(day) {
  return new Date(Date.parse(plant.startDate) + (day - 1) * 864e5).toISOString().slice(0, 10);
}

function withUnit(quantity, row) {
  return `${quantity} ${plant.items[row][4]}`.trim();
}

function itemTitle(row) {
  const [item, name] = plant.items[row];
  return name ? `${item}: ${name}` : item;
}

for (const [name, figures] of Object.entries(embedded("choices"))) {
  const select = document.querySelector(`[data-chooses="${name}"]`);
  // Plotly writes the ranges that it finds into the figure, so each drawing gets a copy.
  const show = () => draw(byId(name), structuredClone(figures[select.selectedIndex]));
  select.addEventListener("change", show);
  drawings.push(show);
}
