// The network, coloured by a measure, with its flows and congested lines.

const MOST_LABELLED_NODES = 30;
const CONGESTED_SHARE = 0.01; // of the hours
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
  const hidden = { visible: false, fixedrange: true };
  const build = () => ({
    traces: present([
      coast.length > 0 && { x: pluck(coast, "x"), y: pluck(coast, "y"), mode: "lines", fill: "toself",
        fillcolor: "#e9edf1", line: { width: 0 }, hoverinfo: "skip" },
      flowTraces(result, few),
      nodeTrace(result, nodes, measure, few),
    ]),
    height: coast.length || !few ? 440 : 280, hovermode: "closest", margin: { l: 14, r: 14, t: 46, b: 4 },
    xaxis: { ...hidden }, yaxis: { ...hidden, scaleanchor: "x" },
  });
  const data = () => [
    ["Node", "Name", ...measures.map(({ label, unit }) => withUnit(label, unit))],
    ...all.map(({ node, name }) => [node, name, ...measures.map(({ at, unit }) => unit.of(at(node)))]),
  ];
  const pick = (point) => known(point.customdata) && choosePlace(nodes[point.customdata].node, true);
  const recolour = (colour) => update({ colour }, "answer");
  return figure({ title: `The network under ${result.design} pricing`, data },
    div("controls", chooser("colour", "", asOptions(pluck(measures, "label")), measure.label, recolour)),
    chart(build, pick),
    note(result.rows("lines").length > 0 && `Orange lines are at a limit over ${percent(CONGESTED_SHARE).replace(".0", "")} of the time. `,
      "Pick a node for its prices.",
      nodes.length < all.length && ` Left out, for want of coordinates: ${counted(all.length - nodes.length, "node")}.`));
}

function nodeTrace(result, nodes, { label, unit, at, signed, reversed }, few) {
  const values = nodes.map(({ node }) => unit.of(at(node)));
  const [low, high] = [Math.min, Math.max].map((end) => end(...values.filter(known)));
  const reach = Math.max(largest(values), 0.01);
  const pad = high - low < 0.01 ? 1 : 0;
  const zones = result.design === "zonal" ? keyed(result.rows("price_zones"), "node") : new Map();
  return {
    x: pluck(nodes, "x"), y: pluck(nodes, "y"), customdata: [...nodes.keys()], cliponaxis: false,
    mode: few ? "markers+text" : "markers", textposition: "top center", textfont: { size: 10 },
    text: nodes.map(({ node }) => wrapped(node, 14).join("<br>")),
    hoverinfo: "text",
    hovertext: nodes.map(({ node }) => tip(
      result.study.nodeName(node),
      known(at(node)) && `${label}: ${unit.text(at(node), signed)}`,
      zones.has(node) && `Zone: ${zones.get(node).price_zone}`)),
    marker: {
      size: few ? 15 : 6, color: values, line: { color: INK, width: few ? 0.8 : 0.3 },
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
