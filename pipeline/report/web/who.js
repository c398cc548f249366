// Who gains and who loses.

function whoSection(result) {
  return [
    outcomesTable(result),
    result.compared && result.detailed && grid(consumersFigure(result), generatorsFigure(result)),
    grid(variantsFigure(result), emissionsTable(result), zonesFigure(result), ["plant", "corridor"].map((kind) => builtFigure(result, kind))),
    bidsTable(result),
  ];
}

function bidsTable(result) {
  const { money, energy, power, price } = result.units;
  const bids = result.rows("bid_accounts").sort((a, b) => b.price_per_mwh - a.price_per_mwh);
  return bids.length > 0 && tableFigure({ title: "What each bid buys and pays", about: `Totals are ${totalsFor(result.period)}.` },
    ["Bid", "Node", withUnit("Wants", power), withUnit("Bids", price), withUnit("Buys", energy), withUnit("Pays", money), withUnit("Surplus", money)],
    bids.map((row) => [
      row.bid, result.study.nodeName(row.node), cell(row.quantity_mw, power), cell(row.price_per_mwh, price),
      cell(row.bought_mwh, energy), cell(row.payment, money), cell(row.surplus, money),
    ]));
}

/** Households' bills mean something only over a year. */
function savingMeasure({ households, units }) {
  return households
    ? { label: "Saving for a household", unit: units.bill, column: "household_amount" }
    : { label: "Saving on the bill", unit: units.price, column: "amount_per_mwh" };
}

function billsByRegion(result, column) {
  const regions = grouped(result.rows("bills").filter((row) => known(row[column])), (row) => row.region);
  return new Map([...regions].map(([region, rows]) => [region, sum(pluck(rows, column))]));
}

function regionalSavings(result) {
  const { column } = savingMeasure(result);
  const before = billsByRegion(result.reference, column);
  return [...billsByRegion(result, column)].map(([region, bill]) => [region, less(before.get(region), bill)]);
}

function consumersFigure(result) {
  const { study, year, period } = result;
  const savings = regionalSavings(result).sort((a, b) => b[1] - a[1]);
  if (!savings.length) {
    const rows = result.rows("winners_and_losers", { party: "consumers" }).sort((a, b) => b.gain - a.gain);
    return barFigure(
      { title: "Consumers' gain by node", about: `Against ${year.reference_design} pricing, ${period}.`, heading: "Node", unit: result.units.money },
      rows.map((row) => study.nodeName(row.name)), [{ name: "Gain", values: pluck(rows, "gain") }]);
  }
  const { label, unit } = savingMeasure(result);
  const about = `Against ${year.reference_design} pricing${result.households ? ", in a year" : ""}, with every part of the bill.`;
  return barFigure({ title: `${label}, by region`, about, heading: "Region", unit },
    savings.map(([region]) => study.nodeName(region)), [{ name: label, values: pluck(savings, 1) }]);
}

function generatorsFigure(result) {
  const { study, year, period, supported } = result;
  const by = (grouped_by, name = (text) => text) =>
    result.rows("winners_and_losers", { party: "generators", grouped_by })
      .map((row) => ({ name: name(row.name), market: row.gain, total: gainOf(row) }));
  const schemes = grouped(result.rows("scheme_gains"), (row) => `${row.technology}, ${SCHEMES[row.scheme]}`);
  const groupings = [
    ["Technology", by("technology")],
    ["Kind of support", !supported ? [] : [...schemes].map(([name, rows]) =>
      ({ name, market: sum(pluck(rows, "market_gain")), total: sum(pluck(rows, "gain_after_support")) }))],
    ["Node", by("node", (node) => study.nodeName(node))],
    ["Owner", by("owner").length > 1 ? by("owner") : []],
  ].map(([label, rows]) => [label, rows.filter((row) => result.matters(row.market) || result.matters(row.total))])
    .filter(([, rows]) => rows.length);
  if (!groupings.length) return null;
  const [heading, rows] = groupings.find(([label]) => label === state.grouping) ?? groupings[0];
  rows.sort((a, b) => b.total - a.total);
  const series = rows.some((row) => result.matters(row.total - row.market))
    ? [{ name: "After support", values: pluck(rows, "total") }, { name: "In the market alone", values: pluck(rows, "market") }]
    : [{ name: "Gain", values: pluck(rows, "total") }];
  const made = barFigure({
    title: `Generators' gain by ${heading.toLowerCase()}`, heading, unit: result.units.money,
    about: `Against ${year.reference_design} pricing, ${period}.`,
  }, pluck(rows, "name"), series);
  const regroup = (grouping) => update({ grouping }, "who");
  made.children[1].after(div("controls", chooser("grouping", "", asOptions(pluck(groupings, 0)), heading, regroup)));
  return made;
}
