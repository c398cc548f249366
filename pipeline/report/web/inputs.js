// What went in: assumptions, demand, wind, costs, sources and repairs.

const MOST_REPAIRS_SHOWN = 60;
const OFFER_SLICES = 10;

function inputsSection(result) {
  const { study } = result;
  const assumptions = (study.about.assumptions ?? "").split("\n").filter(Boolean);
  return [
    assumptions.length > 0 && figure({ title: "Assumptions" }, bullets(assumptions)),
    grid(meritOrderFigure(result), loadDurationFigure(result), demandFigure(study), dailyFigures(study), windStatesFigure(result)),
    figure({ title: "Sources" }, bullets(credits(study))),
    repairsTable(study),
  ];
}

function credits(study) {
  const groups = grouped(study.rows("sources"), (row) => JSON.stringify([row.publisher, row.licence, row.attribution]));
  if (!groups.size) return ["No data file was read beyond the study's own tables."];
  return [...groups.values()].map((rows) => {
    const { publisher, licence, attribution } = rows[0];
    const files = `${pluck(rows, "dataset").join(", ")} (${counted(sum(pluck(rows, "files")), "file")})`;
    const told = present([publisher ? `${publisher}: ${files}` : files, attribution, attribution && !attribution.includes(licence) && licence]);
    return told.map((text) => text.replace(/\.?$/, ".")).join(" ");
  });
}

function repairsTable(study) {
  const all = study.rows("repairs").map((row) =>
    [capital(row.action), capital(row.reason), row.source, { value: row.periods, text: row.periods ? whole(row.periods) : "" }]);
  const some = all.length > MOST_REPAIRS_SHOWN ? `These are the first ${MOST_REPAIRS_SHOWN}, and the CSV has the rest. ` : "";
  return all.length > 0 && folded(`Repairs and notes on the data (${all.length})`, tableFigure(
    { title: "Repairs", about: `${some}The table data_issues has every one, with its dates.`, all },
    ["What was done", "Why", "Source", "Half-hours"], all.slice(0, MOST_REPAIRS_SHOWN)));
}

/** A sloped offer is cut into slices, so that each takes its own place in the order. */
function offerSlices(generators) {
  const slices = generators.filter((plant) => plant.capacity_mw > 0).flatMap((plant) => {
    const rise = (plant.srmc_at_capacity_per_mwh ?? plant.srmc_per_mwh) - plant.srmc_per_mwh;
    const count = rise > 0.01 ? OFFER_SLICES : 1;
    return Array.from({ length: count }, (_, n) =>
      ({ technology: plant.technology, mw: plant.capacity_mw / count, cost: plant.srmc_per_mwh + (rise * (n + 0.5)) / count }));
  }).sort((a, b) => a.cost - b.cost || a.technology.localeCompare(b.technology));
  const merged = [];
  for (const slice of slices) {
    const last = merged.at(-1);
    if (last?.technology === slice.technology && slice.cost - last.cost < 0.25) last.mw += slice.mw;
    else merged.push({ ...slice, start: last ? last.start + last.mw : 0 });
  }
  return merged;
}

function meritOrderFigure(result) {
  const { price, power } = result.units;
  const slices = offerSlices(result.rows("generators"));
  if (!slices.length) return null;
  const kinds = coloured([...grouped(slices, (slice) => slice.technology)].map(([name, own]) => ({ name, own })));
  const sliver = 0.02 * Math.max(largest(pluck(slices, "cost")), 1); // so that plant with no cost still shows
  const build = () => ({
    traces: kinds.map(({ name, own, colour }) => ({
      type: "bar", marker: { color: colour, line: { width: 0 } }, base: -sliver, hoverinfo: "text",
      x: own.map(({ start, mw }) => power.of(start + mw / 2)),
      width: own.map(({ mw }) => power.of(mw)),
      y: own.map(({ cost }) => cost + sliver),
      hovertext: own.map(({ mw, cost }) => tip(name, `${power.text(mw)} at ${price.text(cost)}`)),
    })),
    barmode: "overlay", hovermode: "closest",
    xaxis: axis(withUnit("Capacity, cheapest first", power)), yaxis: axis(withUnit("Marginal cost", price)),
  });
  const data = () => [
    ["Technology", "Capacity (MW)", withUnit("Marginal cost", price)],
    ...slices.map(({ technology, mw, cost }) => [technology, mw, cost]),
  ];
  const about = "Existing plant, at derated capacity and mean cost.";
  return figure({ title: "The merit order", about, data }, key(kinds), chart(build));
}

function loadDurationFigure({ study, resolution, units }) {
  const blocks = resolution === "blocks" ? study.rows("demand_blocks") : [];
  const curves = study.rows("load_duration");
  if (blocks.length < 2 && !curves.length) return null;
  const series = unique(pluck([...curves, ...blocks], "season")).flatMap((season, n) => {
    const curve = curves.filter((row) => row.season === season);
    const steps = blocks.filter((row) => row.season === season).sort((a, b) => b.demand_mw - a.demand_mw);
    let hours = 0;
    return present([
      curve.length > 0 && { name: capital(season), x: pluck(curve, "hours_exceeded"), values: pluck(curve, "demand_mw"), colour: [BLUE, ORANGE, GREEN][n] },
      steps.length > 0 && {
        name: `${capital(season)} blocks`, shape: "vh", dash: curve.length ? "dot" : "solid", colour: [INK, RED, GREY][n],
        x: [0, ...steps.map((row) => (hours += row.hours))], values: pluck([steps[0], ...steps], "demand_mw"),
      },
    ]);
  });
  const title = blocks.length ? "Load-duration curves and blocks" : "Load-duration curves";
  return lineFigure({ title, about: "Demand as modelled.", heading: "Hours exceeded", unit: units.power }, series);
}

function demandFigure(study) {
  const days = study.rows("demand_days");
  const { power } = study.units;
  if (!days.length) return null;
  const periods = Array.from({ length: 48 }, (_, n) => n);
  const build = () => ({
    traces: [{
      type: "heatmap", x: pluck(days, "day"), y: periods.map((n) => n / 2 + 0.25), colorscale: "Cividis",
      z: periods.map((n) => days.map((day) => power.of(day.demand_mw[n]))),
      colorbar: colourBar(withUnit("Demand", power), { lenmode: "pixels", len: 220, x: 1, xanchor: "right" }),
      hovertemplate: `%{x}, %{y} hours after midnight<br>%{z:,.1f} ${power.name}<extra></extra>`,
    }],
    xaxis: dateAxis(), yaxis: axis("Hours after midnight", { dtick: 6 }), margin: { l: 8, r: 12, t: 62, b: 24 },
  });
  const data = () => [
    ["Day", "Settlement period", "Demand (MW)"],
    ...days.flatMap(({ day, demand_mw }) => demand_mw.map((mw, n) => [day, n + 1, mw])),
  ];
  return figure({ title: "Demand in every half-hour", data }, chart(build));
}

/** For each season. Where the blocks are times of day, each is drawn at its level across its times. */
function dailyFigures(study) {
  const { power } = study.units;
  const all = study.rows("daily_demand");
  const range = [Math.min(...all.map((row) => row.mean_mw - row.sd_mw)) * 0.97, largest(all.map((row) => row.mean_mw + row.sd_mw)) * 1.03];
  return [...grouped(all, (row) => row.season)].map(([season, rows]) => {
    const x = rows.map((row) => (row.settlement_period - 0.5) / 2);
    const mean = { name: "Mean", colour: INK, x, values: pluck(rows, "mean_mw") };
    const edge = (sign, more) => lineTrace(
      { name: "", x, values: rows.map((row) => row.mean_mw + sign * row.sd_mw), line: { width: 0 }, hoverinfo: "skip", ...more }, power);
    const blocks = coloured(study.rows("demand_blocks", { season })
      .filter(({ block }) => rows.every((row) => row.block) && rows.some((row) => row.block === block))
      .map(({ block, demand_mw }) => ({ name: capital(block), demand_mw, own: rows.filter((row) => row.block === block) })));
    const level = ({ name, demand_mw, own, colour }) => ({
      type: "scatter", mode: "lines", line: { color: colour, width: 5 }, hoverinfo: "text", hovertext: tip(name, power.text(demand_mw)),
      x: own.flatMap((row) => [(row.settlement_period - 1) / 2, row.settlement_period / 2, null]),
      y: own.flatMap(() => [power.of(demand_mw), power.of(demand_mw), null]),
    });
    const build = () => ({
      traces: [edge(-1), edge(1, { fill: "tonexty", fillcolor: "rgba(85,85,85,0.15)" }), ...blocks.map(level), lineTrace(mean, power)],
      xaxis: axis("Hours after midnight", { dtick: 3, range: [0, 24] }), yaxis: axis(power.name, { range: range.map(power.of) }), hovermode: "closest",
    });
    const data = () => [
      ["Settlement period", "Mean (MW)", "Standard deviation (MW)", "Block"],
      ...rows.map((row) => [row.settlement_period, row.mean_mw, row.sd_mw, row.block ?? ""]),
    ];
    const about = `The band is one standard deviation either side of the mean.${blocks.length ? " Each block is drawn at its level, across its times of day." : ""}`;
    return figure({ title: `Demand by time of day: ${season}`, about, data }, key([mean, ...blocks]), chart(build));
  });
}

function windStatesFigure({ study, resolution }) {
  const states = resolution === "blocks" ? study.rows("wind_states") : [];
  const levels = unique(pluck(states, "wind_pu"));
  const series = [...grouped(states, (row) => row.season)].map(([season, rows]) =>
    ({ name: capital(season), values: levels.map((level) => rows.find((row) => row.wind_pu === level)?.frequency ?? 0) }));
  const unit = { name: "% of the season", of: (share) => 100 * share, text: (share) => percent(share) };
  return levels.length > 1 && barFigure(
    { title: "Wind states", about: "How often each level of wind is available.", heading: "Wind", unit, signed: false },
    levels.map((level) => `${percent(level)} of capacity`), series);
}
