// What one more MW would earn, by place and design.

const NOTHING_MOVES = "Nothing is built, closed or moved in response to these earnings. So this study's gains leave out " +
  "the largest one that other studies claim, from better siting of new plant, and the dearer capital that others set against it.";

/** Each technology's figures by node, under one design. */
function entrantsOf(result, design) {
  return new Map(result.rows("entrant_earnings", { design }).map((row) => [
    row.technology,
    new Map(row.nodes.map((node, n) => [node, { earnings: row.earnings[n], payment: row.curtailment_payments[n] }])),
  ]));
}

function entrantsSection(result) {
  const byDesign = new Map(result.designs.reverse().map((design) => [design, entrantsOf(result, design)]));
  const technologies = [...byDesign.get(result.design).keys()];
  if (!technologies.length) return null;
  const technology = [state.entrant, "Onshore wind", ...technologies].find((name) => technologies.includes(name));
  const built = result.rows("capacity", { resolution: "blocks" }).length > 0;
  return [
    !built && el("p", { className: "warning" }, NOTHING_MOVES),
    div("controls",
      chooser("entrant", "Technology", asOptions(technologies), technology, (entrant) => update({ entrant }, "entrants")),
      chooser("entrant-node", "Node", nodeOptions(result.study), chosenNode(result), choosePlace)),
    grid(entrantsFigure(result, byDesign, technology), entrantsTable(result, byDesign, technologies)),
  ];
}

const earningsUnit = ({ period, units }) => (period === "a year" ? units.perKw : units.perMw);

function entrantsFigure(result, byDesign, technology) {
  const { study } = result;
  const byRegion = study.nodes.size > MOST_BARS && study.regions.size > new Set(study.regions.values()).size;
  const mean = (values) => sum(values) / values.length;
  const north = ([, nodes]) => mean(nodes.map((node) => study.nodes.get(node).y));
  const places = [...grouped([...study.nodes.keys()], (node) => (byRegion ? study.regions.get(node) : node))];
  if (study.row("map").located) places.sort((a, b) => north(b) - north(a));
  const series = [...byDesign].reverse().map(([design, own]) => ({
    name: capital(design),
    values: places.map(([, nodes]) => mean(nodes.map((node) => own.get(technology).get(node).earnings))),
  }));
  return barFigure({
    title: `${technology}: what one more MW earns`, heading: byRegion ? "Region" : "Node", unit: earningsUnit(result), signed: false,
    about: `Over its running cost, ${result.period}, before capital and fixed costs.${byRegion ? " Each region is the mean of its nodes." : ""}`,
  }, places.map(([place]) => study.nodeName(place)), series);
}

function entrantsTable(result, byDesign, technologies) {
  const [node, unit] = [chosenNode(result), earningsUnit(result)];
  const rows = technologies.flatMap((technology) => {
    const own = [...byDesign.values()].map((each) => each.get(technology).get(node));
    const line = (label, column) => [label, ...own.map((figures) => cell(figures[column], unit))];
    const paid = largest(pluck(own, "payment")) >= 0.005 * unit.scale ? [line("… of which for being turned down", "payment")] : [];
    return [line(technology, "earnings"), ...paid];
  });
  const made = tableFigure({ title: `One more MW at ${result.study.nodeName(node)}` },
    [withUnit("Technology", unit), ...[...byDesign.keys()].map(capital)], rows);
  const { battery_hours, battery_efficiency } = JSON.parse(result.row("variants").settings).entrants;
  const firm = [...byDesign.keys()].filter((design) => REDISPATCHED.includes(design));
  made.append(div("note", bullets(present([
    "It has no support contract, pays no network charge, and does not move prices.",
    firm.length > 0 && `Under ${listed(firm)} pricing it is paid for all that it sells, even if the operator then turns it down. ` +
      "It earns no premium for that. Under any other design it is paid only for what the network takes.",
    "Wind and solar have the weather of the nearest plant of their kind, whether or not one could be built here.",
    result.rows("entrant_earnings", { kind: "storage" }).length > 0 &&
      `The battery holds ${battery_hours} hours, returns ${percent(battery_efficiency)}, and sees prices in advance. ` +
      "It only buys and sells in the market, and earns nothing from redispatch or other services.",
    result.resolution === "blocks" && "Blocks smooth out the highest and lowest prices, which matter most to a battery.",
  ]))));
  return made;
}
