// Two runs side by side: what was changed, and what moved.

const MOST_CHANGES_SHOWN = 15;
const WORDING = new Set(["title", "description", "assumptions", "variants", "sweep"]);
const INPUT_TABLES = { // each one's key, and what a row is called
  generators: ["generator", "Generator"],
  storage: ["storage", "Store"],
  interconnectors: ["interconnector", "Interconnector"],
  lines: ["line", "Line"],
  boundaries: ["boundary", "Boundary"],
  price_zones: ["node", "Node"],
};
const INPUT_COLUMNS = {
  capacity_mw: "capacity (MW)", installed_mw: "installed capacity (MW)", power_mw: "power (MW)",
  energy_mwh: "energy (MWh)", import_mw: "import rating (MW)", export_mw: "export rating (MW)",
  srmc_per_mwh: "marginal cost a MWh", srmc_at_capacity_per_mwh: "marginal cost a MWh at capacity",
  loss_coefficient_per_mw: "loss coefficient (per MW)",
};

function compareSection(result) {
  if (studies.length === 1 && result.study.rows("summary").length === 1) return null;
  const pair = state.pair ?? [result, otherThan(result)];
  const side = (each, n) => {
    const choose = (study, labels) => update({ pair: pair.with(n, study.result(labels)) }, "compare");
    return el("div", {}, el("h3", {}, `Run ${"AB"[n]}`), div("controls", resultChoosers(`run-${n}-`, each, choose)));
  };
  const generated = pair.some(({ study }) => study !== result.study && study.about.data.includes("generated"));
  return [
    grid(pair.map(side)),
    generated && el("p", { className: "warning" }, "One of these runs rests on generated data."),
    grid(el("div", {}, changesTable(...pair), priceChangeFigure(...pair)), movesTable(...pair)),
  ];
}

function otherThan({ study, labels, variant, design, designs }) {
  const variants = study.choices("variant").filter((name) => name !== variant);
  if (variants.length) return study.result({ ...labels, variant: variants[0] });
  if (designs.length > 1) return study.result({ ...labels, design: designs.find((name) => name !== design) });
  return (studies.find((other) => other !== study && other.about.title === study.about.title) ?? study).result(labels);
}

function flattened(value, path = []) {
  if (value === null || typeof value !== "object" || Array.isArray(value)) return [[path.join("."), value]];
  return Object.entries(value).flatMap(([name, inner]) => flattened(inner, [...path, name]));
}

/** All that the page knows of a run's inputs, by label. */
function inputsOf(result, withTables) {
  const { study, variant } = result;
  const settings = Object.entries(JSON.parse(result.row("variants").settings ?? "{}")).filter(([name]) => !WORDING.has(name));
  const edition = (digest) => digest && `version ${digest.slice(-6)}`;
  const entries = [
    ["Design", result.design],
    ["Resolution", RESOLUTIONS[result.resolution]],
    ["Days", daysOf(study.about)],
    ["Data", study.about.data],
    ["Release of Cheviot", study.about.cheviot_version],
    ...flattened(Object.fromEntries(settings)).map(([name, value]) => [`Setting ${name}`, value]),
    ...study.rows("sources").map((row) => [`Files of ${row.dataset}`, edition(row.digest)]),
    ...study.rows("digests").filter((row) => (row.variant ?? variant) === variant).map((row) => [row.input, edition(row.digest)]),
  ];
  for (const [table, [keyColumn, noun]] of withTables ? Object.entries(INPUT_TABLES) : []) {
    for (const { variant: _, [keyColumn]: name, ...columns } of result.rows(table)) {
      for (const [column, value] of Object.entries(columns)) {
        entries.push([`${noun} ${name}: ${INPUT_COLUMNS[column] ?? column.replaceAll("_", " ")}`, value]);
      }
    }
  }
  return new Map(entries);
}

function changesTable(a, b) {
  const [before, after] = [a, b].map((each) => inputsOf(each, a.detailed && b.detailed));
  const text = (value) => (!known(value) ? "none" : Array.isArray(value) ? JSON.stringify(value).replaceAll(",", ", ") : String(value));
  const rows = unique([...before.keys(), ...after.keys()])
    .map((label) => [label, text(before.get(label)), text(after.get(label))])
    .filter((row) => row[1] !== row[2]);
  const title = "What was changed";
  if (!rows.length) return figure({ title, about: "No difference was found in the settings, the data or the main tables." });
  const headings = ["Input", "Run A", "Run B"];
  const about = rows.length > MOST_CHANGES_SHOWN && `The first ${MOST_CHANGES_SHOWN} of ${whole(rows.length)} differences. The CSV has them all.`;
  const made = tableFigure({ title, about, all: rows }, headings, rows.slice(0, MOST_CHANGES_SHOWN));
  made.classList.add("changes");
  return made;
}

const sameCurrency = (a, b) => a.study.about.currency === b.study.about.currency;

function movesTable(a, b) {
  const valueOf = (result, name) => {
    const meaningless = name.includes("_gain") ? !result.compared : name === "household_bill" && !result.households;
    return meaningless ? null : result.year[name];
  };
  const still = [];
  const row = (label, kind, before, after) => {
    const unit = [a, b].map(({ units }) => units[kind]).reduce((x, y) => (y.scale > x.scale ? y : x));
    if (largest([before, after]) < 0.005 * unit.scale) return [];
    if (["money", "price", "bill"].includes(kind) && !sameCurrency(a, b)) return [];
    if (known(less(after, before)) && Math.abs(after - before) < 0.005 * unit.scale) {
      still.push(label);
      return [];
    }
    const moved = [cell(less(after, before), unit, true), changeCell(after, before)];
    return [[withUnit(label, unit), cell(before, unit), cell(after, unit), ...moved]];
  };
  const rows = Object.entries(MEASURES).flatMap(([name, about]) => row(...about, valueOf(a, name), valueOf(b, name)));
  // A gain can move because the design that it is measured against has.
  if (a.compared && b.compared && a.reference.design === b.reference.design) {
    for (const name of ["consumer_cost", "generation_cost", "redispatch_cost"]) {
      const [label, kind] = MEASURES[name];
      rows.push(...row(`${label} under ${a.reference.design}`, kind, a.reference.year[name], b.reference.year[name]));
    }
  }
  const about = present([
    a.period === b.period ? `Totals are ${totalsFor(a.period)}.`
      : `Totals are ${totalsFor(a.period)} in run A, but ${totalsFor(b.period)} in run B.`,
    !sameCurrency(a, b) && "Money is left out, as the currencies differ.",
    a.compared && b.compared && a.year.reference_design !== b.year.reference_design &&
      `Gains are over ${a.year.reference_design} pricing in run A, but over ${b.year.reference_design} in run B.`,
  ]).join(" ");
  if (!rows.length) return figure({ title: "What moved", about: "None of the main figures moved." });
  const made = tableFigure({ title: "What moved", about }, ["Measure", "Run A", "Run B", "Difference", "Change (%)"], rows);
  if (still.length) made.append(note(`Unchanged: ${still.join("; ")}.`));
  return made;
}

function priceChangeFigure(a, b) {
  const before = keyed(a.rows("node_accounts"), "node");
  const changes = b.rows("node_accounts")
    .filter(({ node }) => before.has(node) && a.study.nodeName(node) === b.study.nodeName(node))
    .map((row) => [b.study.nodeName(row.node), row.mean_generator_price_per_mwh - before.get(row.node).mean_generator_price_per_mwh])
    .sort((x, y) => x[1] - y[1]);
  return sameCurrency(a, b) && largest(pluck(changes, 1)) >= 0.005 && barFigure(
    { title: "How each node's mean price moved", about: "Run B less run A.", heading: "Node", unit: b.units.price },
    pluck(changes, 0), [{ name: "Change", values: pluck(changes, 1) }]);
}
