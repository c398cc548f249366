// When limits bind through the year, and the most congested week.

const LIMIT_KINDS = { boundary: "Boundary", line: "Line", "post-fault": "After a fault, line" };
const WEEK_MEASURES = { redispatch: "the highest cost of redispatch", spread: "the widest gaps between prices" };
const STAND_INS = "Each half-hour shows the block that stands for it; run with --resolution half-hourly for the half-hours themselves.";

function timeSection(result) {
  return result.detailed && [limitsFigure(result), weekFigure(result)];
}

function limitsFigure(result) {
  const { study, design, hours, resolution } = result;
  const limits = result.rows("limits");
  if (!limits.length) return result.rows("lines").length > 0 && el("p", {}, `No limit is reached under ${design} pricing.`);
  const names = limits.map((row) => `${LIMIT_KINDS[row.kind]} ${row.name}`);
  const some = limits[0].limits > limits.length ? ` These are ${limits.length} of the ${whole(limits[0].limits)} that bind.` : "";
  const idle = limits[0].limits > limits.length ? [] : pluck(result.rows("boundaries"), "boundary")
    .filter((name) => !limits.some((row) => row.kind === "boundary" && row.name === name));
  const never = idle.length ? ` Boundaries that never bind: ${listed(idle)}.` : "";
  const days = pluck(study.rows("demand_days"), "day");
  if (!days.length || !limits[0].days) {
    const unit = { name: "% of the time", of: (value) => (100 * value) / hours, text: (value) => percent(value / hours) };
    return grid(barFigure({ title: `How often each limit binds under ${design} pricing`, about: some + never, heading: "Limit", unit, signed: false },
      names, [{ name: "At its limit", values: pluck(limits, "hours") }]));
  }
  const z = limits.map((row) => {
    const daily = days.map(() => 0);
    row.days?.forEach((day, n) => (daily[day] = row.daily_hours[n]));
    return daily;
  });
  const build = (width) => {
    const { layout, rowPx } = nameAxis(limits.map((row, n) => `${names[n]} (${percent(row.hours / hours)})`), width);
    return {
      traces: [{
        type: "heatmap", x: days, y: layout.tickvals, z, zmin: 0, zmax: 24, ygap: 3, hoverinfo: "text",
        text: z.map((daily, n) => { const name = tip(names[n]); return daily.map((value, d) => `${name}<br>${days[d]}: ${value} hours`); }),
        colorscale: [[0, "#f1f4f7"], [0.5, SKY], [1, "#08306b"]],
        colorbar: colourBar("Hours a day at its limit", { lenmode: "pixels", len: 190, x: 1, xanchor: "right", dtick: 6 }),
      }],
      xaxis: dateAxis(), yaxis: layout, margin: { l: 8, r: 12, t: 62, b: 24 },
      height: 92 + limits.length * Math.max(rowPx, 28),
    };
  };
  const data = () => [["Day", ...names.map((name) => `${name} (hours)`)], ...days.map((day, d) => [day, ...pluck(z, d)])];
  const about = `Brackets give the share of all the time.${some}${never}${resolution === "blocks" ? " Each day shows the blocks that stand for it." : ""}`;
  return figure({ title: `When each limit binds under ${design} pricing`, about, data }, chart(build));
}

/** The week's panels for one design. Each has a title, a unit and series. */
function weekPanels(result) {
  const { study, units: { price, power } } = result;
  const node = chosenNode(result);
  const series = (column, name, colour, more = {}, labels = {}) => {
    const values = result.row("week_series", { series: column, ...labels })?.amounts;
    return values && { name, values, colour, ...more };
  };
  const area = { fill: "tozeroy" };
  return [
    ["Price", price, [
      series("highest_per_mwh", "Highest price", ORANGE),
      series("lowest_per_mwh", "Lowest price", BLUE),
      series("price_per_mwh", `Price at ${study.nodeName(node)}`, INK, { dash: "dot" }, { node }),
    ]],
    ["Wind", power, [
      series("wind_mw", "Wind used", SKY, { stackgroup: "wind" }),
      series("curtailed_mw", "Wind curtailed", RED, { stackgroup: "wind" }),
    ]],
    ["Stores", power, [series("storage_mw", "Stores' net output", PINK, area)]],
    ["Imports", power, [series("import_mw", "Net imports", GREEN, area)]],
  ].map(([title, unit, all]) => ({ title, unit, series: present(all) })).filter((panel) => panel.series.length);
}

/** Both designs share it, so that they can be compared by eye. */
function panelRange(panels) {
  const values = panels.flatMap(({ series, unit }) => (series[0].stackgroup
    ? series[0].values.map((_, n) => sum(series.map((each) => each.values[n])))
    : series.flatMap((each) => each.values)).map(unit.of));
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  const pad = 0.05 * (high - low) || 1;
  return [low - pad, high + pad];
}

function weekFigure(result) {
  const { study, designs, resolution } = result;
  const week = study.row("weeks", { resolution });
  if (!week) return null;
  const usual = unique([result.year.reference_design, result.design, ...designs]).filter((name) => designs.includes(name));
  const pair = usual.slice(0, 2).map((design, n) => (designs.includes(state.week[n]) ? state.week[n] : design));
  const sides = pair.map((design) => weekPanels(result.under(design)));
  const ranges = sides[0].map((_, p) => panelRange(present(pluck(sides, p))));
  const side = (panels, n) => {
    const choose = (design) => update({ week: pair.with(n, design) }, "time");
    const control = chooser(`week-${n}`, "Design", asOptions(designs, capital), pair[n], choose);
    return el("div", {}, div("controls", control), chart((width) => weekChart(panels, ranges, week.times, width)));
  };
  const columns = sides.flatMap((panels, n) => panels.flatMap(({ series, unit }) =>
    series.map(({ name, values }) => [withUnit(`${capital(pair[n])}: ${name}`, unit), ...values.map(unit.of)])));
  const data = () => ["Start (UTC)", ...week.times].map((time, n) => [time, ...pluck(columns, n)]);
  const about = `It has ${WEEK_MEASURES[week.measure]} under ${week.design} pricing, in variant ${week.variant}. ` +
    `Times are UTC. ${resolution === "blocks" ? STAND_INS : ""}`;
  return figure({ title: `The most congested week, from ${dayName(week.first_day)}`, about, data },
    key(sides[0].flatMap((panel) => panel.series)), grid(sides.map(side)));
}

function weekChart(panels, ranges, times, width) {
  const suffix = (p) => (p ? p + 1 : "");
  const axes = panels.map(({ title, unit }, p) => [`yaxis${suffix(p)}`, axis(withUnit(title, unit), {
    range: [...ranges[p]], domain: [1 - (p + 0.92) / panels.length, 1 - p / panels.length], nticks: 5,
  })]);
  return {
    traces: panels.flatMap(({ series, unit }, p) =>
      series.map((each) => lineTrace({ ...each, x: times, yaxis: `y${suffix(p)}` }, unit))),
    ...Object.fromEntries(axes),
    xaxis: dateAxis({
      anchor: `y${suffix(panels.length - 1)}`, showgrid: true, dtick: 86_400_000, tickangle: 0,
      tickformat: width > 450 ? "%a %-d" : "%a", hoverformat: "%a %-d %b, %H:%M",
    }),
    hovermode: "x unified", hoversubplots: "axis", margin: { l: 58, r: 12, t: 6, b: 24 },
    height: 60 + 135 * panels.length,
  };
}
