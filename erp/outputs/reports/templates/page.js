"use strict";

function embedded(name) {
  return JSON.parse(document.getElementById(name).textContent);
}

const byId = (id) => document.getElementById(id);
const numerals = new Intl.NumberFormat("en-US", { maximumFractionDigits: 2 });
const quantities = new Intl.NumberFormat("en-US", { maximumFractionDigits: 6 });

// Text is only ever set as text, never as HTML.
function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// Text that Plotly shows as it is.
function label(text) {
  return String(text).replace(/[&<>%]/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

function draw(place, figure) {
  const layout = { template: embedded("look"), ...figure.layout };
  const options = { responsive: true, displaylogo: false, showSendToCloud: false };
  options.modeBarButtonsToRemove = ["select2d", "lasso2d"];
  return Plotly.react(place, figure.data, layout, options);
}

// A page's own script may add functions that draw.
const drawings = [];

addEventListener("DOMContentLoaded", async () => {
  const charts = [...document.querySelectorAll(".chart")]
    .filter((place) => document.getElementById(`${place.id}-figure`))
    .map((place) => () => draw(place, embedded(`${place.id}-figure`)));
  for (const drawing of [...charts, ...drawings]) {
    // One at a time, so that the opening can be read while the rest is drawn.
    await new Promise((resume) => setTimeout(resume));
    await drawing();
  }
  document.body.dataset.drawn = "true";
});
