// Drawing with plotly.js.

// Okabe and Ito's colours, which colour-blind readers can tell apart, then Tol's.
const COLOURS = [
  "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#555555", "#f0e442",
  "#332288", "#999933", "#882255", "#bbbbbb", "#44aa99", "#ddcc77", "#000000", "#aa4499",
];
const [BLUE, ORANGE, GREEN, PINK, SKY, RED, GREY] = COLOURS;
const [INK, RULE] = ["#1c2733", "#e6eaee"];
const DASHES = ["solid", "dash", "dot", "dashdot", "longdash"];
const LETTER_PX = 7;
const MOST_BARS = 20;
const colourAt = (number) => COLOURS[number % COLOURS.length];

/** Plotly reads tags, entities and %{...} in every label, so all text passes through here. */
const safe = (text) => String(text).replace(/[&<>%$]/g, (sign) => `&#${sign.charCodeAt(0)};`);

function wrapped(text, letters) {
  const lines = [""];
  for (const word of text.match(new RegExp(`\\S{1,${letters}}\\s*`, "gu")) ?? []) {
    if (lines.at(-1) && (lines.at(-1) + word).trimEnd().length > letters) lines.push("");
    lines[lines.length - 1] += word;
  }
  return lines.map((line) => safe(line.trimEnd()));
}
const tip = (...lines) => present(lines).flatMap((line) => wrapped(line, 40)).join("<br>");

const axis = (title, more = {}) => ({
  title: { text: safe(title), standoff: 8, font: { size: 12 } },
  gridcolor: RULE, zerolinecolor: "#9aa5b0", automargin: true, fixedrange: true,
  exponentformat: "none", separatethousands: true, hoverformat: ",.2f", ...more,
});
const dateAxis = (more) =>
  axis("", { type: "date", tickformat: "%b", hoverformat: "%-d %b %Y", showgrid: false, ...more });

/** Row n is at height -n, so that names which look like numbers or dates stay names. */
function nameAxis(names, width) {
  const labels = names.map((name) => wrapped(name, Math.floor(Math.min(0.4 * width, 260) / LETTER_PX)));
  const layout = axis("", {
    tickvals: names.map((_, n) => -n), ticktext: labels.map((lines) => lines.join("<br>")),
    range: [0.5 - names.length, 0.5], showgrid: false, zeroline: false, ticklabelstandoff: 5,
  });
  return { layout, rowPx: 6 + 15 * largest(pluck(labels, "length")) };
}

/** `build` is called with the width, once the chart is on the page. */
const chart = (build, onclick) => Object.assign(div("chart"), { build, onpoint: onclick });

function drawCharts(root) {
  const elements = [...root.querySelectorAll(".chart")];
  const widths = elements.map((element) => element.clientWidth);
  elements.forEach((element, n) => {
    if (!widths[n] || widths[n] === element.drawnWidth) return;
    const { traces, ...layout } = element.build(widths[n]);
    element.drawnWidth = widths[n];
    element.style.height = `${(layout.height ??= 290)}px`;
    Plotly.newPlot(element, traces, {
      width: widths[n], margin: { l: 8, r: 12, t: 8, b: 8 }, showlegend: false, dragmode: false,
      font: { family: getComputedStyle(element).fontFamily, size: 12, color: INK },
      hoverlabel: { bgcolor: "#fff", bordercolor: "#9aa5b0", font: { color: INK }, align: "left", namelength: -1 },
      paper_bgcolor: "rgba(0,0,0,0)", plot_bgcolor: "rgba(0,0,0,0)", ...layout,
    }, { displayModeBar: false, showTips: false, typesetMath: false });
    if (element.onpoint) element.on("plotly_click", (event) => element.onpoint(event.points[0]));
  });
}

/** In HTML, where a long name wraps. */
function key(series) {
  return series.length > 1 && div("key", series.map(({ name, colour }) => {
    const swatch = el("i");
    swatch.style.background = colour;
    return el("span", {}, swatch, name);
  }));
}
const coloured = (series) => series.map((each, n) => ({ colour: colourAt(n), ...each }));

/** A row of bars for each name. If there are many, the largest are drawn and the CSV has all. */
function barFigure({ title, about = "", heading, unit, stacked = false, signed = true }, names, series) {
  series = coloured(series);
  const size = (n) => largest(series.map(({ values }) => values[n]));
  const bySize = [...names.keys()].sort((a, b) => size(b) - size(a));
  const shown = bySize.slice(0, MOST_BARS).sort((a, b) => a - b);
  if (shown.length < names.length) about += ` The ${MOST_BARS} largest of ${whole(names.length)} are drawn.`;
  const build = (width) => {
    const { layout, rowPx } = nameAxis(shown.map((n) => names[n]), width);
    const traces = series.map(({ name, values, colour }) => ({
      type: "bar", orientation: "h", y: layout.tickvals, x: shown.map((n) => unit.of(values[n])),
      marker: { color: series.length === 1 && signed ? shown.map((n) => (values[n] < 0 ? RED : BLUE)) : colour },
      hoverinfo: "text",
      hovertext: shown.map((n) => tip(names[n], `${name}: ${unit.text(values[n], signed)}`)),
    }));
    return {
      // Grouped bars rise from the first, and the key reads from the top.
      traces: stacked ? traces : traces.reverse(),
      barmode: stacked ? "relative" : "group", bargap: 0.3,
      xaxis: axis(unit.name, { nticks: width < 450 ? 4 : 7, tickangle: 0 }), yaxis: layout,
      height: 60 + shown.length * Math.max(rowPx, shown.length < 6 ? 42 : 0, stacked ? 0 : 8 + 9 * series.length),
    };
  };
  const data = () => [
    [heading, ...series.map(({ name }) => withUnit(name, unit))],
    ...names.map((name, n) => [name, ...series.map(({ values }) => unit.of(values[n]))]),
  ];
  return figure({ title, about, data }, key(series), chart(build));
}

const lineTrace = ({ name, x, values, colour, dash, shape, ...more }, unit) => ({
  type: "scatter", mode: "lines", name: tip(name), x, y: values.map(unit.of),
  line: { color: colour, width: 1.6, dash, shape }, ...more,
});

/** Each series has its own `x`. */
function lineFigure({ title, about, heading, unit, xaxis = axis(heading) }, series) {
  series = coloured(series);
  const build = () => ({
    traces: series.map((each) => lineTrace(each, unit)),
    xaxis: structuredClone(xaxis), yaxis: axis(unit.name), hovermode: "x unified",
  });
  const data = () => [
    ["Series", heading, unit.name],
    ...series.flatMap(({ name, x, values }) => values.map((value, n) => [name, x[n], unit.of(value)])),
  ];
  return figure({ title, about, data }, key(series), chart(build));
}

const colourBar = (title, more) => ({
  title: { text: safe(title), side: "top", font: { size: 12 } },
  orientation: "h", thickness: 9, outlinewidth: 0, y: 1, yanchor: "bottom", ypad: 10,
  exponentformat: "none", tickangle: 0, nticks: 6, ...more,
});
