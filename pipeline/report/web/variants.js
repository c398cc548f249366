// Every design and variant together, and what a long run built.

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
  if (described.length) table.append(div("note", bullets(described.map((row) => `${row.variant}: ${row.description}`))));
  return results.length > LONG_TABLE_ROWS ? folded(`Every design and variant (${results.length} rows)`, table) : table;
}

function emissionsTable(result) {
  const { share, mass, intensity, energy } = result.units;
  const years = result.designs.reverse().map((design) => result.under(design).year);
  const rated = known(result.year.emissions_t_per_mwh);
  if (!rated && !known(result.year.gas_share)) return null;
  const about = present([
    `Totals are ${totalsFor(result.period)}. Shares are of generators' output, and gas is unabated gas.`,
    rated && "CO₂ is from plant that burns a listed fuel, so imports count for none.",
    rated && result.year.unrated_mwh >= 0.005 * energy.scale &&
      `It also leaves out ${energy.text(result.year.unrated_mwh)} from plant that has no emission rate and is not low-carbon.`,
  ]).join(" ");
  return tableFigure({ title: "Gas and emissions", about, chosen: years.findIndex((year) => year.design === result.design) },
    ["Design", withUnit("Gas's share", share), withUnit("Low-carbon share", share), withUnit("CO₂", mass), withUnit("CO₂", intensity)],
    years.map((year) => [
      year.design, cell(year.gas_share, share), cell(year.low_carbon_share, share),
      cell(rated ? year.emissions_t : null, mass), cell(year.emissions_t_per_mwh, intensity),
    ]));
}

function variantsFigure({ study, resolution, period }) {
  const gains = study.rows("design_gains", { resolution })
    .filter((row) => row.design !== row.reference_design && known(row.welfare_gain));
  const variants = study.choices("variant", { resolution }).filter((name) => gains.some((row) => row.variant === name));
  const series = study.choices("design", { resolution }).map((design) => {
    const own = keyed(gains.filter((row) => row.design === design), "variant");
    return { name: capital(design), values: variants.map((name) => own.get(name)?.welfare_gain) };
  }).filter(({ values }) => values.some(known));
  const about = `Over each variant's reference design, ${period}.`;
  return variants.length > 2 &&
    barFigure({ title: "Welfare gain in each variant", about, heading: "Variant", unit: study.units.money }, variants, series);
}

function zonesFigure(result) {
  const rows = result.rows("zone_gains").sort((a, b) => a.zones - b.zones);
  const about = `Over national pricing, ${result.period}, on the blocks. The zones are found from nodal prices.`;
  return rows.length > 0 && barFigure(
    { title: "Welfare gain by number of zones", about, heading: "Zones", unit: result.units.money },
    [...rows.map((row) => counted(row.zones, "zone")), "Every node"],
    [{ name: "Welfare gain", values: [...pluck(rows, "welfare_gain"), rows[0].nodal_welfare_gain] }]);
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
