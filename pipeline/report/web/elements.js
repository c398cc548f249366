// The page's building blocks. Text only ever enters as text nodes, never as HTML.

const LONG_TABLE_ROWS = 25;

function el(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...present(children).flatMap(unbroken));
  return element;
}

/** A browser would otherwise end a line between a sign and its currency, or within a flag. */
function unbroken(child) {
  if (typeof child !== "string") return child;
  return child.split(/([−+][£€$]\d|--[a-z]+)/).map((part, n) =>
    (n % 2 ? Object.assign(document.createElement("span"), { className: "whole", textContent: part }) : part));
}

const present = (items) => items.flat(Infinity).filter(Boolean);
const div = (className, ...children) => el("div", { className }, children);
const note = (...text) => el("p", { className: "note" }, text);
const grid = (...figures) => present(figures).length > 0 && div("grid", figures);
const bullets = (items) => el("ul", {}, items.map((item) => el("li", {}, item)));
const folded = (title, ...content) => el("details", {}, el("summary", {}, title), content);

/** `options` are pairs of a value and its label. With only one, there is nothing to choose. */
function chooser(id, label, options, chosen, choose) {
  if (options.length < 2) return null;
  const onchange = (event) => choose(options[event.target.selectedIndex][0]);
  const items = options.map(([value, text]) => new Option(text, text, false, value === chosen));
  return el("label", {}, label, el("select", { id, onchange, ariaLabel: label || capital(id) }, items));
}
const asOptions = (names, label = (name) => name) => names.map((name) => [name, label(name)]);

/** `data` gives the rows of its CSV file, headings first. */
function figure({ title, about, data }, ...content) {
  const onclick = () => download(title, data());
  const button = data && el("button", { onclick, ariaLabel: `Save as CSV: ${title}` }, "CSV");
  const caption = el("figcaption", {}, el("h3", {}, title), button);
  return el("figure", {}, caption, about && note(about), content);
}

/** A cell is text, or a number made by `cell`, which the CSV file holds before rounding.
    If `rows` are only the first few, `all` has every one for that file. */
function tableFigure({ title, about, chosen, all }, headings, rows) {
  const shown = headings.map((_, n) => n).filter((n) => rows.some((row) => row[n]?.text ?? row[n]));
  const numeric = (n) => rows.some((row) => row[n]?.text !== undefined);
  const kinds = headings.map((_, n) => (numeric(n) ? "figures" : ""));
  const body = rows.map((row, r) =>
    el("tr", { className: r === chosen ? "chosen" : "" }, shown.map((n) => {
      const text = row[n]?.text ?? row[n] ?? "";
      return el("td", { className: kinds[n] || (text.length > 40 ? "prose" : text.length < 26 ? "short" : "") }, text);
    })));
  const head = el("tr", {}, shown.map((n) => el("th", { className: kinds[n] }, headings[n])));
  const data = () =>
    [headings, ...(all ?? rows)].map((row) => shown.map((n) => (row[n]?.text === undefined ? row[n] : row[n].value)));
  const table = el("table", {}, el("thead", {}, head), el("tbody", {}, body));
  const made = figure({ title, about, data }, div("scroll", table));
  made.classList.toggle("long", rows.length > LONG_TABLE_ROWS);
  return made;
}
const cell = (value, unit, signed = false) => ({ value: unit.of(value), text: unit.bare(value, signed) });
const changeCell = (value, base) => {
  const text = relative(value, base);
  return { value: text ? (100 * (value - base)) / Math.abs(base) : null, text };
};
const withUnit = (label, unit) => (unit.name ? `${label} (${unit.name})` : label);

/** Labelled amounts, each with a small bar. */
function partsList(parts, unit, signed) {
  const values = parts.map(([, value]) => value);
  const low = Math.min(0, ...values);
  const span = Math.max(0, ...values) - low || 1;
  return parts.length > 0 && div("parts", parts.map(([label, value]) => {
    const bar = el("i", { className: value < 0 ? "down" : "" });
    bar.style.left = `${(100 * (Math.min(value, 0) - low)) / span}%`;
    bar.style.width = `${(100 * Math.abs(value)) / span}%`;
    const amount = el("span", { className: "figures" }, unit.text(value, signed));
    return [el("span", {}, label), div("track", bar), amount];
  }));
}

function csvField(value) {
  if (!known(value)) return "";
  if (typeof value === "number") return String(Number(value.toFixed(6)));
  // A leading apostrophe stops a spreadsheet from running the text as a formula.
  const text = /^[=+\-@\t\r]/.test(value) ? `'${value}` : String(value);
  return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function download(title, rows) {
  const text = rows.map((row) => row.map(csvField).join(",")).join("\r\n");
  // The byte-order mark tells Excel that this is UTF-8.
  const href = URL.createObjectURL(new Blob(["\ufeff", text, "\r\n"], { type: "text/csv" }));
  const name = title.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 100);
  el("a", { href, download: `${name}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
