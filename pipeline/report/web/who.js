// Who gains and who loses, and what a long run built.

function whoSection(result) {
  return [
    outcomesTable(result),
    result.compared && result.detailed && grid(consumersFigure(result), generatorsFigure(result)),
    grid(["plant", "corridor"].map((kind) => builtFigure(result, kind))),
  ];
}

function outcomesTable({ study, variant, resolution, design, period, supported }) {
  const { money, price, energy } = study.units;
  const results = study.choices("variant", { resolution }).flatMap((name) =>
    study.choices("design", { variant: name, resolution }).reverse()
      .map((each) => new Result(study, { variant: name, resolution, design: each })));
  const column = (label, unit, valueOf, gain = false) => {
    const values = results.map((each) => (gain && !each.compared ? null : valueOf(each.year)));
    const used = largest(values.map(unit.of)) >= 0.005 || label === "Welfare gain";
    return used && { heading: withUnit(label, unit), cells: values.map((value) => cell(value, unit, gain)) };
  };
  const columns = present([
    column("Mean price", price, (year) => year.mean_price_per_mwh),
    column("Consumers pay", money, (year) => year.consumer_cost ?? year.revenue),
    column("Cost of redispatch", money, (year) => year.redispatch_cost),
    column("Wind curtailed", energy, (year) => year.wind_curtailed_mwh),
    column("Consumers' gain", money, (year) => year.consumer_gain_in_all, true),
    column("Generators' gain", money, (year) => year.generator_gain_in_all, true),
    column("Network's gain", money, (year) => year.network_gain_in_all, true),
    column("Capital saved", money, (year) => year.capital_saving, true),
    column("Welfare gain", money, (year) => year.welfare_gain, true),
  ]);
  const against = unique(results.filter((each) => each.compared).map((each) => each.year.reference_design));
  const about = `Totals are ${totalsFor(period)}${supported ? ", after support" : ""}.` +
    (against.length ? ` Gains are over ${against.join(" or ")} pricing in the same variant.` : "");
  const chosen = results.findIndex((each) => each.variant === variant && each.design === design);
  const table = tableFigure({ title: "Every design and variant", about, chosen },
    ["Variant", "Design", ...pluck(columns, "heading")],
    results.map((each, n) => [each.variant, each.design, ...columns.map(({ cells }) => cells[n])]));
  const described = study.rows("variants").filter((row) => row.variant !== "base" && row.description);
  return [table, described.length > 0 && div("note", bullets(described.map((row) => `${row.variant}: ${row.description}`)))];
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

/** Investment is always decided on blocks. */
function builtFigure({ study, variant }, kind) {
  const rows = study.rows("capacity", { variant, kind, resolution: "blocks" });
  if (!rows.length) return null;
  const assets = unique(pluck(rows, "asset"));
  const series = [...grouped(rows, (row) => row.design)].map(([design, own]) => {
    const built = keyed(own, "asset");
    return { name: capital(design), values: assets.map((asset) => built.get(asset)?.built) };
  });
  const unit = { ...study.units.number, name: kind === "plant" ? "MW" : "Number of lines" };
  const about = `This is a ${rows[0].optimum} optimum.`;
  const title = `What was built: ${kind === "plant" ? "plant" : "lines"}`;
  return barFigure({ title, about, heading: capital(kind), unit, signed: false }, assets, series);
}
