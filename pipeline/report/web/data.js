// The studies' tables, and the results within them.

async function unpack(script) {
  const bytes = Uint8Array.from(atob(script.textContent), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Study(script.dataset.study, await new Response(stream).json());
}

class Study {
  constructor(name, tables) {
    this.name = name;
    this.tables = new Map(Object.entries(tables).map(([table, columns]) => [table, asRows(columns)]));
    this.about = this.row("studies");
    this.units = unitsOf(this);
    this.nodes = keyed(this.rows("nodes"), "node");
    this.regions = new Map(this.rows("regions").map((row) => [row.node, row.region]));
  }

  /** A table's rows with these labels. A label that is not one of its columns is ignored. */
  rows(table, labels = {}) {
    const rows = this.tables.get(table) ?? [];
    const tests = Object.entries(labels).filter(([column]) => rows.length && column in rows[0]);
    return rows.filter((row) => tests.every(([column, value]) => row[column] === value));
  }

  row(table, labels) {
    return this.rows(table, labels)[0];
  }

  nodeName(node) {
    const name = this.nodes.get(node)?.name;
    return name && name !== node ? `${name} (${node})` : node;
  }

  /** The choices of variant, resolution or design that were run, the most telling first. */
  choices(column, labels) {
    const first = { variant: ["base"], resolution: ["half-hourly"], design: DESIGN_ORDER }[column];
    const found = unique(pluck(this.rows("summary", labels), column));
    found.sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
    return unique([...first.filter((name) => found.includes(name)), ...found]);
  }

  /** The result nearest to what is wanted, among those that were run. */
  result(wanted = {}) {
    const labels = {};
    for (const column of ["variant", "resolution", "design"]) {
      const choices = this.choices(column, labels);
      const reference = column === "design" && this.row("variants", labels).reference_design;
      labels[column] = choices.includes(wanted[column])
        ? wanted[column]
        : (choices.find((name) => name !== reference) ?? choices[0]);
    }
    return new Result(this, labels);
  }
}

/** One study, variant, resolution and design. */
class Result {
  constructor(study, labels) {
    Object.assign(this, { study, labels, units: study.units, ...labels });
    const year = { ...this.row("summary"), ...this.row("support_summary"), ...this.row("design_gains") };
    this.compared = this.design !== year.reference_design && known(year.welfare_gain);
    // Studies stored by the first release have no figures after support.
    for (const party of ["consumer", "generator", "network", "wind"]) {
      year[`${party}_gain_in_all`] = year[`${party}_gain_after_support`] ?? year[`${party}_gain`];
    }
    this.year = year;
    this.hours = this.row("periods").hours;
    this.period = periodOf(this.hours);
    this.supported = Boolean(year.cfd_payment || year.ro_payment);
    this.households = this.period === "a year" && known(year.household_bill);
  }

  rows(table, labels) {
    return this.study.rows(table, { ...this.labels, ...labels });
  }

  row(table, labels) {
    return this.rows(table, labels)[0];
  }

  under(design) {
    return new Result(this.study, { ...this.labels, design });
  }

  get designs() {
    return this.study.choices("design", { variant: this.variant, resolution: this.resolution });
  }

  get reference() {
    return this.compared ? this.under(this.year.reference_design) : null;
  }

  get detailed() {
    return Boolean(this.row("node_prices"));
  }

  /** Whether a sum of money is more than the solvers' noise. */
  matters(amount) {
    return Math.abs(amount ?? 0) > 1e-6 * (Math.abs(this.year.revenue) + 1);
  }
}

function asRows(columns) {
  const names = Object.keys(columns);
  return (columns[names[0]] ?? []).map((_, n) => {
    const row = {};
    for (const name of names) row[name] = columns[name][n];
    return row;
  });
}

const keyed = (rows, column) => new Map(rows.map((row) => [row[column], row]));

function grouped(rows, keyOf) {
  const groups = new Map();
  for (const row of rows) {
    const key = keyOf(row);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(row);
  }
  return groups;
}
