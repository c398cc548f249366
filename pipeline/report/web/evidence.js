// The evidence in full: the back-test, published figures and the blocks' error.

const OPEN_TABLE_ROWS = 15;

function evidenceSection(result) {
  return [
    grid(backtestFigures(result)),
    grid([boundariesTable(result), areasTable(result)]),
    [backtestTable(result), optimaTable(result), equilibriaTable(result), publishedTable(result), blocksTable(result)].filter(Boolean).map((table) => {
      const rows = table.querySelectorAll("tbody tr").length;
      return rows > OPEN_TABLE_ROWS ? folded(`${table.querySelector("h3").textContent} (${rows} rows)`, table) : table;
    }),
  ];
}

function backtestFigures({ study, variant, resolution, units }) {
  if (resolution === "blocks") return []; // they stand for the year, not for any day in it
  const days = study.rows("backtest_days", { variant, resolution }).sort((a, b) => a.day.localeCompare(b.day));
  const has = (column) => days.some((day) => known(day[column]));
  const pair = (title, unit, model, observed, name) => has(model) && has(observed) &&
    lineFigure({ title, about: "The model is of today's national market.", heading: "Day", unit, xaxis: dateAxis() }, [
      { name, x: pluck(days, "day"), values: pluck(days, observed), colour: ORANGE },
      { name: "Model", x: pluck(days, "day"), values: pluck(days, model), colour: BLUE },
    ]);
  const prices = ["Back-test of each day's mean price", units.price, "model_per_mwh"];
  return [
    pair(...prices, "observed_per_mwh", "Market index") || pair(...prices, "day_ahead_per_mwh", "Day-ahead auction"),
    pair("Back-test of each day's constraint cost", units.money, "model_cost", "observed_cost", "NESO's thermal constraints"),
  ];
}

/** The rows of one statistic whose quantity names a place, each with that place. */
const byPlace = (result, prefix, statistic) => backtestOf(result)
  .filter((row) => row.quantity.startsWith(prefix) && row.statistic === statistic && !row.quantity.endsWith(HELD_OUT))
  .map((row) => ({ ...row, place: row.quantity.slice(prefix.length) }));

function boundariesTable(result) {
  const [flows, over] = ["mean", "time_over_limit"].map((statistic) => byPlace(result, "flow before redispatch on ", statistic));
  const about = "Before redispatch, beside NESO's forecast of the day before, from Tuesday to Saturday. The limit is as published.";
  const pair = (row) => [row.model, row.observed].map((value) => cell(value, result.units.number));
  flows.sort((a, b) => a.place.localeCompare(b.place, "en", { numeric: true }));
  return flows.length > 0 && tableFigure({ title: "Back-test of each boundary's flow", about },
    ["Boundary", "Mean (MW)", "NESO's", "Time over the limit (%)", "NESO's"],
    flows.map((row) => [row.place, ...pair(row), ...pair(over.find((other) => other.place === row.place))]));
}

function areasTable(result) {
  const shares = byPlace(result, "wind's accepted bids ", "share").sort((a, b) => b.observed - a.observed);
  const about = "Wind that was turned down in redispatch, beside the bids that NESO accepted, on the days that its file covers.";
  return shares.length > 0 && tableFigure({ title: "Back-test of curtailment by area", about },
    ["Area", "Share (%)", "NESO's"],
    shares.map((row) => [capital(row.place), ...[row.model, row.observed].map((value) => cell(value, result.units.number))]));
}

function backtestTable(result) {
  const tests = backtestOf(result);
  const methods = unique(pluck(tests, "baseline_method").filter(Boolean));
  const { number } = result.units;
  if (!tests.length) return null;
  const about = "The national design against what happened, beside a simpler forecast as a baseline. " +
    "An input is never scored, and a fitted figure is not a prediction.";
  const table = tableFigure({ title: "Back-test", about },
    ["Quantity", "Statistic", "Unit", "Model", "Observed", "Baseline", "Baseline's method", "Role"],
    tests.map((row) => [
      plain(row.quantity), STATISTICS[row.statistic] ?? plain(row.statistic), row.unit,
      ...[row.model, row.observed, row.baseline].map((value) => cell(value, number)),
      row.baseline_method && String(methods.indexOf(row.baseline_method) + 1), row.role,
    ]));
  table.append(el("ol", { className: "note" }, methods.map((method) => el("li", {}, `${capital(method)}.`))));
  return table;
}

/** The cells that set one value of a measure beside another. */
function besideCells(study, measure, place, ours, theirs) {
  const [label, kind] = measureOf(measure);
  const unit = study.units[kind];
  return [withUnit(place ? `${label}: ${place}` : label, unit), cell(ours, unit), cell(theirs, unit), changeCell(ours, theirs)];
}

function publishedTable({ study, resolution }) {
  const rows = study.rows("comparison", { resolution });
  const about = `From ${unique(pluck(rows, "source").filter(Boolean)).join("; ") || "the study's own table"}.`;
  return rows.length > 0 && tableFigure({ title: "Beside published figures", about },
    ["Variant", "Design", "Measure", "Here", "Published", "Difference (%)"],
    rows.map((row) => [row.variant, row.design, ...besideCells(study, row.measure, row.asset, row.model, row.published)]));
}

function optimaTable(result) {
  const { money, number } = result.units;
  const optima = [...grouped(result.rows("optima").filter((row) => row.kind === "corridor"), (row) => row.rank)].sort((a, b) => a[0] - b[0]);
  if (!optima.length) return null;
  const corridors = pluck(optima[0][1], "asset");
  const about = "The lines that each builds. The first gives the results, and there may be others that were not found.";
  return tableFigure({ title: "Local optima", about }, ["Rank", ...corridors, withUnit("Welfare below the best", money)],
    optima.map(([rank, rows]) => [
      String(rank), ...corridors.map((name) => cell(rows.find((row) => row.asset === name).built, number)), cell(rows[0].welfare_shortfall, money),
    ]));
}

function equilibriaTable({ study, variant, units }) {
  const rows = study.rows("equilibria", { variant }).sort((a, b) => a.design.localeCompare(b.design) || a.start_markup - b.start_markup);
  const measures = ["revenue", "redispatch_cost", "producer_surplus", "welfare"];
  const about = "On the blocks. The results are those that start from 1, which is no mark-up.";
  return rows.length > 0 && tableFigure({ title: "Market power, from each start of the search", about },
    ["Design", "Starting mark-up", ...measures.map((name) => withUnit(measureOf(name)[0], units.money))],
    rows.map((row) => [row.design, cell(row.start_markup, units.number), ...measures.map((name) => cell(row[name], units.money))]));
}

function blocksTable({ study, variant }) {
  const rows = study.rows("blocks_errors", { variant })
    .sort((a, b) => a.design.localeCompare(b.design) || a.measure.localeCompare(b.measure));
  const about = "Against clearing every half-hour. Of the nodes' prices, the one with the largest error is shown.";
  return rows.length > 0 && tableFigure({ title: "What the blocks get wrong", about },
    ["Design", "Measure", "Blocks", "Every half-hour", "Difference (%)"],
    rows.map((row) => [row.design, ...besideCells(study, row.measure, row.node && study.nodeName(row.node), row.blocks, row.full_year)]));
}
