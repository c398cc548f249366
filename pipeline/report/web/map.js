// The network, coloured by a measure, with its flows and congested lines.

const MOST_LABELLED_NODES = 30;
const CONGESTED_SHARE = 0.01; // of the hours
const NODE_RADIUS_PX = 7;
const LABEL_LETTERS = 14;
const MAP_MARGIN = { l: 0, r: 0, t: 58, b: 0, autoexpand: false };
const DIVERGING = [[0, RED], [0.5, "#f7f7f7"], [1, BLUE]];

/** What the map can be coloured by: each has a label, a unit and a value by node. */
function mapMeasures(result) {
  const { study, reference, units } = result;
  const pricesOf = (of) => new Map(of.rows("node_accounts").map((row) => [row.node, row.mean_generator_price_per_mwh]));
  const prices = pricesOf(result);
  const measures = [{ label: "Mean price", unit: units.price, at: (node) => prices.get(node) }];
  if (!reference) return measures;
  const before = pricesOf(reference);
  const gains = keyed(result.rows("winners_and_losers", { party: "generators", grouped_by: "node" }), "name");
  const savings = new Map(regionalSavings(result));
  return present([
    measures,
    { label: "Change in mean price", unit: units.price, signed: true, reversed: true,
      at: (node) => less(prices.get(node), before.get(node)) },
    savings.size > 0 && { ...savingMeasure(result), signed: true, at: (node) => savings.get(study.regions.get(node)) },
    { label: "Generators' gain", unit: units.money, signed: true, at: (node) => gainOf(gains.get(node) ?? {}) },
  ]);
}

function mapFigure(result) {
  if (!result.detailed) {
    return figure({ title: "Map", about: "This study has so many variants that only the first few are shown in detail." });
  }
  const { study } = result;
  const measures = mapMeasures(result);
  const measure = measures.find(({ label }) => label === state.colour) ?? measures[0];
  const all = study.rows("nodes");
  const nodes = all.filter((node) => known(node.x) && known(node.y));
  const coast = study.rows("coast");
  const few = nodes.length <= MOST_LABELLED_NODES;
  const height = coast.length || !few ? 480 : 300;
  const build = (width) => ({
    ...frame([...nodes, ...coast], width, height),
    traces: present([
      coast.length > 0 && { x: pluck(coast, "x"), y: pluck(coast, "y"), mode: "lines", fill: "toself",
        fillcolor: "#e9edf1", line: { width: 0 }, hoverinfo: "skip" },
      flowTraces(result, few),
      { ...nodeTrace(result, nodes, measure, few), ...(few && labels(nodes, frame([...nodes, ...coast], width, height))) },
    ]),
    hovermode: "closest",
  });
  const data = () => [
    ["Node", "Name", ...measures.map(({ label, unit }) => withUnit(label, unit))],
    ...all.map(({ node, name }) => [node, name, ...measures.map(({ at, unit }) => unit.of(at(node)))]),
  ];
  const pick = (point) => known(point.customdata) && choosePlace(nodes[point.customdata].node, true);
  const recolour = (colour) => update({ colour }, "answer");
  return figure({ title: `Map under ${result.design} pricing`, data },
    div("controls", chooser("colour", "", asOptions(pluck(measures, "label")), measure.label, recolour)),
    chart(build, pick),
    note(result.rows("lines").length > 0 && `Orange lines are at a limit over ${percent(CONGESTED_SHARE).replace(".0", "")} of the time. `,
      "Pick a node for its prices.",
      !study.row("map").located && " Places are schematic, as the study gives no coordinates.",
      nodes.length < all.length && ` Left out, for want of coordinates: ${counted(all.length - nodes.length, "node")}.`));
}

/** Axes of equal scale that just hold the points. */
function frame(points, width, height) {
  const room = { x: width, y: height - MAP_MARGIN.t };
  const edge = points.length > MOST_LABELLED_NODES ? 8 : 42;
  const extent = (side) => [Math.min, Math.max].map((end) => end(...pluck(points, side)));
  const perPixel = Math.max(1e-9, ...["x", "y"].map((side) => (extent(side)[1] - extent(side)[0]) / (room[side] - 2 * edge)));
  const [xaxis, yaxis] = ["x", "y"].map((side) => ({
    visible: false, fixedrange: true,
    range: [-1, 1].map((way) => (sum(extent(side)) + way * room[side] * perPixel) / 2),
  }));
  return { xaxis, yaxis, width, height, margin: { ...MAP_MARGIN } };
}

/** Each label takes the side of its node on which it covers least. */
function labels(nodes, { xaxis: { range }, width }) {
  const pixels = width / (range[1] - range[0]);
  const boxes = nodes.map(({ x, y }) => ({ x: (x - range[0]) * pixels, y: y * pixels, w: NODE_RADIUS_PX, h: NODE_RADIUS_PX }));
  const shared = (a, b, at, half) => Math.max(0, Math.min(a[at] + a[half], b[at] + b[half]) - Math.max(a[at] - a[half], b[at] - b[half]));
  const covered = (box) => sum(boxes.map((other) => shared(box, other, "x", "w") * shared(box, other, "y", "h"))) +
    20 * Math.max(0, box.w - box.x, box.x + box.w - width);
  const lines = nodes.map(({ node }) => wrapped(node, LABEL_LETTERS));
  const textposition = nodes.map(({ node }, n) => {
    const [w, h, { x, y }] = [3.6 * Math.min(node.length, LABEL_LETTERS), 6 * lines[n].length, boxes[n]];
    const [dx, dy] = [w + NODE_RADIUS_PX + 2, h + NODE_RADIUS_PX + 2];
    const sides = [["top center", 0, dy], ["middle left", -dx, 0], ["middle right", dx, 0], ["bottom center", 0, -dy]];
    if (nodes.length > 6) sides.push(sides.shift()); // in a chain that runs north, lines leave from the top
    const best = sides.map(([side, right, up]) => ({ side, x: x + right, y: y + up, w, h }))
      .reduce((least, box) => (covered(box) < covered(least) ? box : least));
    boxes.push(best);
    return best.side;
  });
  return { mode: "markers+text", text: lines.map((each) => each.join("<br>")), textposition, textfont: { size: 10 } };
}

function nodeTrace(result, nodes, { label, unit, at, signed, reversed }, few) {
  const values = nodes.map(({ node }) => unit.of(at(node)));
  const [low, high] = [Math.min, Math.max].map((end) => end(...values.filter(known)));
  const reach = Math.max(largest(values), 0.01);
  const pad = high - low < 0.01 ? 1 : 0;
  const zones = result.design === "zonal" ? keyed(result.rows("price_zones"), "node") : new Map();
  return {
    x: pluck(nodes, "x"), y: pluck(nodes, "y"), customdata: [...nodes.keys()], cliponaxis: false,
    mode: "markers", hoverinfo: "text",
    hovertext: nodes.map(({ node }) => tip(
      result.study.nodeName(node),
      known(at(node)) && `${label}: ${unit.text(at(node), signed)}`,
      zones.has(node) && `Zone: ${zones.get(node).price_zone}`)),
    marker: {
      size: few ? 2 * NODE_RADIUS_PX : 6, color: values, line: { color: INK, width: few ? 0.8 : 0.3 },
      colorbar: colourBar(withUnit(label, unit)), reversescale: Boolean(reversed),
      ...(signed
        ? { colorscale: DIVERGING, cmin: -reach, cmax: reach }
        : { colorscale: "Cividis", cmin: low - pad, cmax: high + pad }),
    },
  };
}

/** One trace for each colour and width, since a large network has thousands of lines. */
function flowTraces(result, few) {
  const { study, hours, units: { power } } = result;
  const accounts = keyed(result.rows("line_accounts"), "line");
  const lines = result.rows("lines")
    .map((line) => ({ ...line, ...accounts.get(line.line), ends: [line.from_node, line.to_node].map((n) => study.nodes.get(n)) }))
    .filter(({ ends }) => ends.every((end) => known(end?.x) && known(end.y)));
  const most = largest(pluck(lines, "mean_flow_mw")) || 1;
  for (const line of lines) {
    if (line.mean_flow_mw < 0) line.ends.reverse();
    line.congested = line.congested_hours > CONGESTED_SHARE * hours;
    line.colour = line.congested ? RED : "#9aa5b0";
    line.weight = Math.round((3 * Math.abs(line.mean_flow_mw ?? 0)) / most);
  }
  lines.sort((a, b) => a.congested - b.congested);
  const strokes = [...grouped(lines, (line) => line.colour + line.weight).values()].map((some) => ({
    x: some.flatMap(({ ends }) => [...pluck(ends, "x"), null]),
    y: some.flatMap(({ ends }) => [...pluck(ends, "y"), null]),
    mode: "lines", hoverinfo: "skip",
    line: { color: some[0].colour, width: few ? 1.2 + some[0].weight : 0.5 + some[0].weight / 2 + some[0].congested },
  }));
  const marked = lines.filter((line) => (few || line.congested) && known(line.mean_flow_mw));
  const arrows = {
    x: marked.map(({ ends: [a, b] }) => (a.x + b.x) / 2),
    y: marked.map(({ ends: [a, b] }) => (a.y + b.y) / 2),
    mode: "markers", hoverinfo: "text",
    marker: {
      symbol: "triangle-up", color: pluck(marked, "colour"), opacity: 1, line: { width: 0 },
      size: marked.map((line) => (few ? 8 + 2 * line.weight : 4)),
      angle: marked.map(({ ends: [a, b] }) => (Math.atan2(b.x - a.x, b.y - a.y) * 180) / Math.PI),
    },
    hovertext: marked.map((line) => tip(
      `Line ${line.line}`, line.ends.map(({ node }) => study.nodeName(node)).join(" to "),
      `Mean flow: ${power.text(Math.abs(line.mean_flow_mw))}`,
      `At a limit ${percent(line.congested_hours / hours)} of the time`)),
  };
  return [strokes, arrows];
}
