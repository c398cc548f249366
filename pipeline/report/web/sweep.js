// A sweep: its figures through time, and the assumptions that move the gain most.

const YEAR_KEYS = ["year", "series.year", "future.year"];
const WEATHER_KEY = "future.weather_year";
const KEY_NAMES = new Map([
  ...YEAR_KEYS.map((name) => [name, "Year"]), [WEATHER_KEY, "Weather year"], ["future.pathway", "Pathway"],
  ["future.network_delay_years", "Years of delay to the network"], ["future.network_edition", "Edition of the network"],
  ["future.prices", "Gas and carbon prices"],
]);
const keyName = (name) => KEY_NAMES.get(name) ?? name;
const BAND_OPACITY = "30"; // in hexadecimal, after a colour

/** The sweep that this result's study declared, or that it is a point of. */
function sweepOf(result) {
  const study = [result.study, ...studies].find((each) => each.row("sweeps") &&
    (each === result.study || each.row("sweep_results", { study: result.study.name })));
  const all = study?.rows("sweep_results") ?? [];
  if (!all.length) return null;
  const resolution = all.some((row) => row.resolution === result.resolution) ? result.resolution : all[0].resolution;
  const points = all.filter((row) => row.resolution === resolution)
    .map((row) => ({ ...row, at: new Map(row.settings.map((name, n) => [name, row.values[n]])) }));
  const keys = new Map([...grouped(study.rows("sweeps"), (row) => row.setting)].map(([name, rows]) => [name, pluck(rows, "value")]));
  const designs = DESIGN_ORDER.filter((design) => points.some((row) => row.design === design));
  const compared = designs.filter((design) => points.some((row) => row.design === design && known(gainAt(row))));
  const years = unique(pluck(points, "year").filter(known)).sort();
  const { period, households } = study.result({ resolution });
  return {
    study, resolution, points, keys, designs, years, period, households, units: study.units,
    design: compared.includes(result.design) ? result.design : compared[0],
  };
}

const gainAt = (row) => (row.design === row.reference_design ? null : row.welfare_gain);

function sweepSection(result) {
  const sweep = sweepOf(result);
  if (!sweep) return null;
  const { study, keys, points, years } = sweep;
  const count = unique(points.map((row) => JSON.stringify(row.values))).length;
  const wanted = [...keys.values()].reduce((product, values) => product * values.length, 1);
  const short = unique(points.filter((row) => row.unserved_mwh >= 1).map((row) => JSON.stringify(row.values))).length;
  const table = pointsTable(sweep);
  return [
    note(`Study ${study.name} was run at ${counted(count, "point")}${sweep.resolution === "blocks" ? ", on blocks" : ""}. `,
      [...keys].map(([name, values]) => `${keyName(name)}: ${listed(values)}. `),
      outlookOf(result) && "Each is a scenario, and none is a forecast."),
    count < wanted && el("p", { className: "warning" }, `Only ${whole(count)} of its ${whole(wanted)} points have results. Run it again to see why.`),
    short > 0 && el("p", { className: "warning" }, `Some demand is not served at ${counted(short, "point")}. Its value weighs on their prices and gains.`),
    years.length > 1 && throughTime(sweep),
    sensitivitiesFigure(sweep, result),
    points.length > OPEN_TABLE_ROWS ? folded(`Every point of the sweep (${points.length} rows)`, table) : table,
  ];
}

function throughTime(sweep) {
  const { study, keys, points, designs, design, period, units: { money, bill, share, mass } } = sweep;
  const others = [...keys.keys()].filter((name) => ![...YEAR_KEYS, WEATHER_KEY].includes(name) && keys.get(name).length > 1);
  const own = new Map(flattened(JSON.parse(study.result().row("variants").settings)).map(([name, value]) => [name, String(value)]));
  const held = new Map(others.map((name) =>
    [name, [state.held.get(name), own.get(name), ...keys.get(name)].find((value) => keys.get(name).includes(value))]));
  const holding = (free) => points.filter((row) => others.every((name) => name === free || row.at.get(name) === held.get(name)));
  const byDesign = (title, unit, valueOf, about) => bandFigure(sweep, { title, unit, about, valueOf, heading: "Design" },
    designs.map((name) => ({ name: capital(name), rows: holding().filter((row) => row.design === name) })));
  const byKey = (name) => bandFigure(sweep,
    { title: `Welfare gain under ${design} pricing, by ${KEY_NAMES.get(name)?.toLowerCase() ?? name}`, unit: money, about: gains, valueOf: gainAt, heading: keyName(name) },
    keys.get(name).map((value) => ({ name: value, rows: holding(name).filter((row) => row.design === design && row.at.get(name) === value) })));
  const gains = `Over ${unique(pluck(points, "reference_design")).join(" or ")} pricing, ${period}.`;
  const hold = (name) => (value) => update({ held: new Map([...state.held, [name, value]]) }, "sweep");
  const weathers = keys.get(WEATHER_KEY)?.length ?? 1;
  return [
    others.length > 0 && div("controls", others.map((name, n) => chooser(`sweep-${n}`, keyName(name), asOptions(keys.get(name)), held.get(name), hold(name)))),
    weathers > 1 && note(`Each line is the mean of ${weathers} weather years, and its band runs from the lowest of them to the highest. `,
      sweep.resolution === "blocks" ? "On blocks, the band also holds some of their error. " : "The band is for the weather alone. ",
      "Years between the marks were not run."),
    grid(
      byDesign("Welfare gain through time", money, gainAt, gains),
      byDesign("Constraint cost through time", money, (row) => row.redispatch_cost, `Net payments for redispatch, ${period}, under the designs that have any.`),
      byDesign("Bills through time", money, (row) => row.consumer_cost, `All that consumers pay for the costs that are modelled, ${period}.`),
      byDesign("Consumers' gain through time", money, (row) => row.consumer_gain, `${gains} It counts every part of the bill.`),
      sweep.households && byDesign("A household's bill through time", bill, (row) => row.household_bill, "For the same use of energy in every year."),
      byDesign("Gas's share through time", share, (row) => row.gas_share, "Unabated gas, as a share of generators' output."),
      byDesign("Emissions through time", mass, (row) => row.emissions_t, `CO₂ from plant that burns a listed fuel, ${period}.`),
      design && others.map(byKey)),
  ];
}

/** Each series has `rows`: those of one year differ only in their weather. */
function bandFigure({ years }, { title, about, heading, unit, valueOf }, series) {
  const spread = (rows, year) => {
    const values = rows.filter((row) => row.year === year).map(valueOf).filter(known);
    return { year, count: values.length, mean: sum(values) / values.length, low: Math.min(...values), high: Math.max(...values) };
  };
  const lines = coloured(series).map((each) => ({ ...each, marks: years.map((year) => spread(each.rows, year)).filter((mark) => mark.count) }))
    .filter(({ marks }) => largest(marks.flatMap((mark) => [mark.low, mark.high])) >= 0.005 * unit.scale);
  if (!lines.length) return null;
  const numeric = years.every((year) => Number.isFinite(Number(year)));
  const xOf = (year) => (numeric ? Number(year) : years.indexOf(year));
  const trace = (marks, side) => ({ x: marks.map((mark) => xOf(mark.year)), y: marks.map((mark) => unit.of(mark[side])) });
  const edge = { mode: "lines", line: { width: 0 }, hoverinfo: "skip" };
  const build = () => ({
    traces: [
      ...lines.flatMap(({ marks, colour }) => [
        { ...trace(marks, "low"), ...edge }, { ...trace(marks, "high"), ...edge, fill: "tonexty", fillcolor: colour + BAND_OPACITY }]),
      ...lines.map(({ name, marks, colour }) => ({
        ...trace(marks, "mean"), mode: "lines+markers", line: { color: colour, width: 2 }, marker: { size: 7 }, hoverinfo: "text",
        hovertext: marks.map(({ year, count, mean, low, high }) =>
          tip(`${name}, ${year}: ${unit.text(mean)}`, count > 1 && `${unit.text(low)} to ${unit.text(high)} over ${count} weather years`)),
      })),
    ],
    xaxis: axis("", { tickvals: years.map(xOf), ticktext: years.map(safe), showgrid: false, zeroline: false }),
    yaxis: axis(unit.name, { rangemode: "tozero" }), hovermode: "closest", height: 250,
  });
  const data = () => [
    [heading, "Year", ...["Mean", "Lowest", "Highest"].map((label) => withUnit(label, unit)), "Weather years"],
    ...lines.flatMap(({ name, marks }) => marks.map((mark) => [name, mark.year, ...[mark.mean, mark.low, mark.high].map(unit.of), mark.count])),
  ];
  const only = lines.length === 1 && series.length > 1 ? ` The line is for ${lines[0].name}.` : "";
  return figure({ title, about: about + only, data }, key(lines), chart(build));
}

function sensitivitiesFigure({ study, resolution, design, years, period, units: { money } }, result) {
  const yearOf = (of) => String(outlookOf(of)?.year ?? of.study.about.first_day?.slice(0, 4));
  const own = yearOf(study.result());
  const year = [state.sweepYear, yearOf(result), own, years.at(-1)].find((each) => years.includes(each));
  const rows = study.rows("gain_sensitivities", { resolution, design }).filter((row) => !known(row.year) || row.year === year);
  if (!rows.length) return null;
  const elsewhen = (row) => !row.swept && known(year) && year !== own;
  const names = rows.map((row) => (row.swept ? keyName(row.assumption) : row.assumption) + (elsewhen(row) ? ` (in ${own})` : ""));
  const sides = [{ name: "Lowers it", side: "low", colour: RED }, { name: "Raises it", side: "high", colour: BLUE }];
  const shown = rows.slice(0, MOST_BARS);
  const build = (width) => {
    const { layout, rowPx } = nameAxis(names.slice(0, MOST_BARS), width);
    const traces = sides.map(({ side, colour }) => ({
      type: "bar", orientation: "h", y: layout.tickvals, marker: { color: colour }, hoverinfo: "text",
      x: shown.map((row) => money.of(row[`${side}_gain`] - row.central_gain)),
      text: shown.map((row) => safe(row[`${side}_case`])), textposition: "inside", insidetextanchor: "middle", textangle: 0, textfont: { color: "#fff" },
      hovertext: shown.map((row, n) => tip(names[n], `${row[`${side}_case`]}: a gain of ${money.text(row[`${side}_gain`])}`, `against ${money.text(row.central_gain)}`)),
    }));
    return {
      traces, barmode: "relative", bargap: 0.3, uniformtext: { mode: "hide", minsize: 10 },
      height: Math.max(130, 60 + shown.length * Math.max(rowPx, 34)),
      xaxis: axis(withUnit("Change in the gain", money), { nticks: width < 450 ? 4 : 7, tickangle: 0 }), yaxis: layout,
    };
  };
  const about = present([
    `Under ${design} pricing, ${period}.`,
    rows.some((row) => row.swept) && "A swept setting is shown about its mean, with the sweep's other settings averaged.",
    rows.some((row) => !row.swept) ? "A variant is shown against the base variant, at the study's own settings." : "To rank variants too, name them with --variant, beside base.",
    rows.length > MOST_BARS && `The ${MOST_BARS} largest of ${whole(rows.length)} are drawn.`,
  ]).join(" ");
  const headings = ["Assumption", "Least gain with", withUnit("Least", money), "Most gain with", withUnit("Most", money), withUnit("Swing", money)];
  const cells = rows.map((row, n) => [names[n], row.low_case, cell(row.low_gain, money), row.high_case, cell(row.high_gain, money), cell(row.swing, money)]);
  const choose = (sweepYear) => update({ sweepYear }, "sweep");
  return grid(
    figure({ title: `What moves the gain most${year ? ` in ${year}` : ""}`, about },
      div("controls", chooser("sweep-year", "Year", asOptions(years), year, choose)), key(sides), chart(build)),
    tableFigure({ title: "The assumptions, ranked" }, headings, cells));
}

function pointsTable({ keys, points, designs, period, units: { money, share, mass, energy } }) {
  const rank = (row) => [...[...keys].map(([name, values]) => values.indexOf(row.at.get(name))), -designs.indexOf(row.design)];
  const order = (a, b) => rank(a).map((place, n) => place - rank(b)[n]).find(Boolean) ?? 0;
  const columns = [
    ["Welfare gain", money, gainAt], ["Constraint cost", money, (row) => row.redispatch_cost],
    ["Consumers pay", money, (row) => row.consumer_cost], ["Gas's share", share, (row) => row.gas_share],
    ["CO₂", mass, (row) => row.emissions_t || null], ["Not served", energy, (row) => (row.unserved_mwh >= 1 ? row.unserved_mwh : null)],
  ];
  return tableFigure({ title: "Every point of the sweep", about: `Totals are ${totalsFor(period)}.` },
    [...[...keys.keys()].map(keyName), "Design", ...columns.map(([label, unit]) => withUnit(label, unit))],
    points.toSorted(order).map((row) => [
      ...[...keys.keys()].map((name) => row.at.get(name)), row.design, ...columns.map(([, unit, valueOf]) => cell(valueOf(row), unit))]));
}
