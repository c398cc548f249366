// Rounding, units and sums.

const SYMBOLS = new Map([["GBP", "£"], ["EUR", "€"], ["USD", "$"]]);
const MINUS = "−";

const known = (value) => value != null && !Number.isNaN(value);
const sum = (values) => values.reduce((total, value) => total + (value ?? 0), 0);
const largest = (values) => values.reduce((most, v) => Math.max(most, Math.abs(v ?? 0)), 0);
const unique = (values) => [...new Set(values)];
const pluck = (rows, column) => rows.map((row) => row[column]);
const less = (a, b) => (known(a) && known(b) ? a - b : null);
const over = (value, scale) => (known(value) && scale ? value / scale : null);

const FORMATS = [0, 1, 2].map((places) =>
  new Intl.NumberFormat("en-GB", { minimumFractionDigits: places, maximumFractionDigits: places }));

/** About three digits, unless `places` is given. What rounds to nothing has no sign. */
function digits(value, { signed = false, places, before = "", after = "" } = {}) {
  if (!known(value)) return "";
  const size = Math.abs(value);
  const text = FORMATS[places ?? (size >= 99.95 ? 0 : size >= 9.995 ? 1 : 2)].format(size);
  if (!/[1-9]/.test(text)) return `${before}0${after}`;
  return `${value < 0 ? MINUS : signed ? "+" : ""}${before}${text}${after}`;
}
const whole = (value) => digits(value, { places: 0 });
const percent = (share, signed = false) =>
  known(share) ? digits(100 * share, { signed, places: Math.abs(share) < 0.1 ? 1 : 0, after: "%" }) : "";
const relative = (value, base) =>
  Math.abs(base) > 1e-6 ? percent(over(less(value, base), Math.abs(base)), true) : "";

/** One scale for each kind of quantity throughout a study, so that small sums look small. */
function unitsOf(study) {
  const symbol = SYMBOLS.get(study.about.currency) ?? `${study.about.currency} `;
  const most = (column) => largest(pluck(study.rows("summary"), column));
  const unit = (name, scale, style = {}) => ({
    name,
    scale,
    of: (value) => over(value, scale),
    text: (value, signed = false) => digits(over(value, scale), { ...style, signed }),
    bare: (value, signed = false) => digits(over(value, scale), { places: style.places, signed }),
  });
  const measured = (name, scale, places) => unit(name, scale, { after: ` ${name}`, places });
  const sign = symbol.trim();
  return {
    money: most("revenue") >= 1e7
      ? unit(sign === symbol ? `${sign}m` : `${sign} million`, 1e6, { before: symbol, after: "m" })
      : unit(sign, 1, { before: symbol }),
    price: unit(`${sign}/MWh`, 1, { before: symbol, after: "/MWh", places: 2 }),
    bill: unit(sign, 1, { before: symbol, places: 2 }),
    perKw: unit(`${sign}/kW`, 1e3, { before: symbol, after: "/kW" }),
    perMw: unit(`${sign}/MW`, 1, { before: symbol, after: "/MW" }),
    intensity: measured("g/kWh", 1e-3),
    energy: most("demand_mwh") >= 1e7 ? measured("TWh", 1e6) : measured("MWh", 1),
    mass: most("emissions_t") >= 1e6 ? measured("Mt", 1e6) : measured("t", 1),
    power: most("demand_mwh") / largest(pluck(study.rows("periods"), "hours")) >= 5e3
      ? measured("GW", 1e3)
      : measured("MW", 1),
    hours: measured("hours", 1, 0),
    share: measured("%", 0.01, 1),
    number: unit("", 1),
  };
}

const totalsFor = (period) => `for ${period.replace(/^in /, "")}`;

function periodOf(hours) {
  if (hours > 8700 && hours < 8800) return "a year";
  return hours === 1 ? "an hour" : `in ${whole(hours)} hours`;
}
