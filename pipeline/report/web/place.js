// One region's bill, and one node's prices.

const PRICE_PARTS = { energy_per_mwh: "Energy", loss_per_mwh: "Losses", congestion_per_mwh: "Congestion" };

function choosePlace(node, scroll = false) {
  update({ node }, "place", "entrants", "time");
  if (scroll) document.getElementById("place").scrollIntoView();
}

/** Until one is picked, the node with demand whose price is furthest from the mean. */
function chosenNode(result) {
  if (result.study.nodes.has(state.node)) return state.node;
  const design = result.designs.find((name) => !ONE_PRICE.includes(name)) ?? result.design;
  const rows = result.rows("node_accounts", { design });
  const mean = sum(pluck(rows, "mean_generator_price_per_mwh")) / rows.length;
  const gap = (row) => (row.demand_mwh > 0 ? Math.abs(row.mean_generator_price_per_mwh - mean) : -1);
  return rows.reduce((best, row) => (gap(row) > gap(best) ? row : best)).node;
}

const byLabel = (a, b) => a[1].localeCompare(b[1], "en", { numeric: true });
const nodeOptions = (study) => asOptions([...study.nodes.keys()], (each) => study.nodeName(each)).sort(byLabel);

function placeSection(result) {
  if (!result.detailed) return null;
  const { study } = result;
  const node = chosenNode(result);
  const nodes = nodeOptions(study);
  const regions = asOptions(unique(study.regions.values()), (each) => study.nodeName(each)).sort(byLabel);
  const chooseRegion = (region) => choosePlace(
    result.rows("node_accounts").filter((row) => study.regions.get(row.node) === region)
      .reduce((best, row) => (row.demand_mwh > best.demand_mwh ? row : best)).node);
  return [
    div("controls",
      regions.length < nodes.length && chooser("region", "Region", regions, study.regions.get(node), chooseRegion),
      chooser("node", "Node", nodes, node, choosePlace)),
    grid(
      billTable(result, study.regions.get(node)), partsTable(result, node),
      durationFigure(result, node), partsFigure(result)),
  ];
}

function billTable(result, region) {
  const { column, unit } = savingMeasure(result);
  const designs = result.designs.reverse();
  const bills = designs.map((design) => result.rows("bills", { design, region }));
  if (!bills.flat().some((row) => known(row[column]))) return null;
  const amounts = (component) => bills.map((rows) => rows.find((row) => row.component === component)?.[column] ?? 0);
  const totals = bills.map((rows) => sum(pluck(rows, column)));
  const line = (label, values, signed) => [label, ...values.map((value) => cell(value, unit, signed))];
  const reference = designs.indexOf(result.year.reference_design);
  const rows = Object.entries(COMPONENTS).filter(([component]) => largest(amounts(component)) >= 0.005)
    .map(([component, label]) => line(label, amounts(component)));
  const chosen = rows.push(line("In all", totals)) - 1;
  if (reference >= 0 && designs.length > 1) {
    const changes = totals.map((total, n) => (n === reference ? null : total - totals[reference]));
    rows.push(line(`Change from ${designs[reference]}`, changes, true));
  }
  const about = (result.households ? "For a typical household, in a year. " : "") + "It covers only the costs that are modelled.";
  return tableFigure({ title: `The bill in ${result.study.nodeName(region)}`, about, chosen },
    [withUnit("Part", unit), ...designs.map(capital)], rows);
}

function durationFigure(result, node) {
  if (result.row("periods").scenarios === 1) return null;
  const x = result.study.rows("duration_shares").map(({ share }) => Math.round(1000 * share) / 10);
  const series = result.designs.map((design, n) =>
    ({ name: capital(design), x, values: result.row("node_prices", { design, node }).curve, dash: DASHES[n] }));
  const heading = "Share of the time at or above this price (%)";
  return lineFigure({
    title: `Price-duration curve at ${result.study.nodeName(node)}`, heading, unit: result.units.price,
    about: `The price paid to generators.${result.resolution === "blocks" ? " Blocks smooth out the extremes." : ""}`,
    xaxis: axis(heading, { hoverformat: ".1f", ticksuffix: "%" }),
  }, series);
}

function partsTable(result, node) {
  const { price } = result.units;
  const designs = result.designs.reverse();
  const prices = designs.map((design) => result.row("node_prices", { design, node }));
  const line = (label, valueOf) => [label, ...prices.map((row) => cell(valueOf(row), price))];
  const rows = Object.entries(PRICE_PARTS).filter(([part]) => largest(pluck(prices, part)) >= 0.005)
    .map(([part, label]) => line(label, (row) => row[part]));
  const chosen = rows.push(line("Paid by demand", (row) => sum(Object.keys(PRICE_PARTS).map((part) => row[part])))) - 1;
  rows.push(line("Paid to generators", ({ design }) => result.row("node_accounts", { design, node }).mean_generator_price_per_mwh));
  return tableFigure({
    title: `The parts of the price at ${result.study.nodeName(node)}`, chosen,
    about: "Means over time. Energy is the price at the swing node, with any levy for redispatch and losses.",
  }, [withUnit("Part", price), ...designs.map(capital)], rows);
}

function partsFigure(result) {
  const { study, design, units: { price } } = result;
  const added = (row) => row.loss_per_mwh + row.congestion_per_mwh;
  const nodes = result.rows("node_prices");
  // The largest few of a thousand nodes would all be neighbours, so regions say more.
  const byRegion = nodes.length > MOST_BARS && study.regions.size > new Set(study.regions.values()).size;
  const mean = (rows, part) => [part, sum(pluck(rows, part)) / rows.length];
  const rows = [...grouped(nodes, ({ node }) => (byRegion ? study.regions.get(node) : node))]
    .map(([place, own]) => ({ place, ...Object.fromEntries(Object.keys(PRICE_PARTS).map((part) => mean(own, part))) }))
    .sort((a, b) => added(a) - added(b));
  const series = ["congestion_per_mwh", "loss_per_mwh"]
    .map((part) => ({ name: PRICE_PARTS[part], values: pluck(rows, part) }))
    .filter(({ values }) => largest(values) >= 0.005);
  return series.length > 0 && barFigure({
    title: `Why prices differ under ${design} pricing`, heading: byRegion ? "Region" : "Node", unit: price, stacked: true,
    about: `The mean part due to ${listed(series.map(({ name }) => name.toLowerCase()))}, beside an energy part of ` +
      `${price.text(rows[0].energy_per_mwh)}.${byRegion ? " Each region is the mean of its nodes." : ""}`,
  }, rows.map((row) => study.nodeName(row.place)), series);
}
