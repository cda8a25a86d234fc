// Draws each chart from the JSON beside it, and lets the keyboard do what the mouse can.
"use strict";

const config = {
  responsive: true,
  displayModeBar: false,
  showTips: false,
  doubleClick: "reset",
  locale: "page",
  locales: { page: { dictionary: {}, format: JSON.parse(document.getElementById("plot-locale").textContent) } },
};

function draw(chart) {
  const { data, layout } = JSON.parse(chart.nextElementSibling.textContent);
  if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false; // a finger must be able to scroll past
  if (chart.clientWidth < 480) layout.height += 14 * data.length; // the legend then takes a row for each
  return Plotly.newPlot(chart, data, layout, config).then(() => listen(chart));
}

function listen(chart) {
  const series = chart.data.flatMap((trace, index) => (trace.hoverinfo === "skip" ? [] : [index]));
  const ranges = () => ({ "xaxis.range": [...chart.layout.xaxis.range], "yaxis.range": [...chart.layout.yaxis.range] });
  const whole = ranges();
  let chosen = 0;
  let point = -1;

  function show(step, from = point) {
    const y = chart.data[series[chosen]].y;
    const direction = Math.sign(step);
    let next = Math.min(Math.max(from + step, 0), y.length - 1);
    while (y[next] === null) next += direction;
    if (y[next] !== undefined) point = next;
    Plotly.Fx.hover(chart, [{ curveNumber: series[chosen], pointNumber: Math.max(point, 0) }]);
    const lines = [...chart.querySelectorAll(".hovertext text, .hovertext tspan.line")].filter((n) => !n.querySelector(".line"));
    document.getElementById("announcer").textContent = lines.map((node) => node.textContent).join(", ");
  }

  function choose(step) {
    chosen = (chosen + step + series.length) % series.length;
    show(1, point - 1);
  }

  function zoom(factor) {
    const axis = chart.layout.xaxis;
    if (axis.type === "category") return;
    const isDate = axis.type === "date";
    const toNumber = (x) => (isDate ? Date.parse(`${x.replace(" ", "T")}${x.length > 10 ? "Z" : ""}`) : x);
    const toValue = (x) => (isDate ? new Date(x).toISOString().slice(0, 19).replace("T", " ") : x);
    const [low, high] = axis.range.map(toNumber);
    const at = chart.data[series[chosen]].x[point];
    const middle = at === undefined || at === null ? (low + high) / 2 : toNumber(at);
    Plotly.relayout(chart, { "xaxis.range": [-1, 1].map((side) => toValue(middle + (side * factor * (high - low)) / 2)) });
  }

  const actions = {
    ArrowRight: (event) => show(event.shiftKey ? 20 : 1),
    ArrowLeft: (event) => show(event.shiftKey ? -20 : -1),
    Home: () => show(1, -1),
    End: () => show(-1, Infinity),
    ArrowDown: () => choose(1),
    ArrowUp: () => choose(-1),
    Enter: () => Plotly.restyle(chart, { visible: chart.data[series[chosen]].visible === "legendonly" || "legendonly" }, [series[chosen]]),
    "+": () => zoom(0.5),
    "=": () => zoom(0.5),
    "-": () => zoom(2),
    0: () => Plotly.relayout(chart, structuredClone(whole)),
  };
  chart.addEventListener("keydown", (event) => {
    if (!actions[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    actions[event.key](event);
  });
  chart.addEventListener("blur", () => Plotly.Fx.unhover(chart));
  chart.dispatchEvent(new Event("drawn"));
}

const charts = [...document.querySelectorAll(".plot")];
(async () => {
  for (const chart of charts) {
    await draw(chart);
    await new Promise((resume) => setTimeout(resume)); // the page stays usable meanwhile
  }
  document.body.dataset.drawn = "";
})();

// Paper is narrower than a screen, and there is no time to wait for plotly's own resizing.
const refit = () => charts.filter((chart) => chart.data).forEach((chart) => Plotly.relayout(chart, { width: chart.clientWidth }));
matchMedia("print").addEventListener("change", refit);
addEventListener("afterprint", () => charts.forEach((chart) => chart.data && Plotly.relayout(chart, { width: null })));
