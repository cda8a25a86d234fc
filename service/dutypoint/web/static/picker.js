// Two clicks on the chart of days fill in the dates of a baseline. The keyboard has the fields themselves.
"use strict";
const picker = document.querySelector("#baseline .plot");
const { from, to } = document.querySelector("#baseline form").elements;
let awaitsItsEnd = false;

function shade() {
  const edge = (field, hours) => new Date(Date.parse(field.value) + hours * 3600e3).toISOString().slice(0, 19);
  const look = { type: "rect", yref: "paper", y0: 0, y1: 1, fillcolor: "rgba(11,98,164,0.2)", line: { width: 0 } };
  Plotly.relayout(picker, { shapes: from.value && to.value ? [{ ...look, x0: edge(from, -12), x1: edge(to, 12) }] : [] });
}

picker.addEventListener("drawn", () => {
  picker.on("plotly_click", ({ points }) => {
    const day = points[0].x.slice(0, 10);
    [from.value, to.value] = awaitsItsEnd ? [from.value, day].sort() : [day, day];
    awaitsItsEnd = !awaitsItsEnd;
    shade();
  });
  [from, to].forEach((field) => field.addEventListener("change", shade));
  shade();
});
