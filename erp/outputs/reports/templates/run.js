"use strict";

const plant = embedded("plant-data");
const byId = (id) => document.getElementById(id);
const numerals = new Intl.NumberFormat("en-US", { maximumFractionDigits: 2 });
const quantities = new Intl.NumberFormat("en-US", { maximumFractionDigits: 6 });

// Text is only ever set as text, never as HTML.
function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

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
