// The first screen: the gain, who gets it, where, and how far to trust it.

const MOST_PARTS = 6;

function answerSection(result) {
  const cards = result.compared
    ? [welfareCard(result), consumersCard(result), generatorsCard(result)]
    : levelCards(result);
  const about = note(result.study.about.description, " ", termsInWords(result));
  return [
    generatedWarning(result.study),
    outlookWarning(result),
    fallbackWarning(result.study),
    unclearedWarning(result.study),
    el("p", { className: "note context" }, context(result)),
    el("h1", {}, outlookOf(result) && `A scenario for ${outlookOf(result).year}. `, headline(result)),
    div("first", div("stack", div("cards", cards), trustCard(result), about), mapFigure(result)),
  ];
}

function generatedWarning({ about }) {
  return about.data.includes("generated") && el("p", { className: "warning" },
    el("strong", {}, "Generated data. "),
    `${about.data === "generated" ? "The" : "Some of the"} half-hours are made up, so these results `,
    "show the method, not what happened. For real data, run with --year 2015 or --demand FILE.");
}

function fallbackWarning({ about }) {
  if (!about.fallbacks) return null;
  const lines = about.fallbacks.split("\n");
  const datasets = [...new Set(lines.map((line) => line.split(":")[0]))];
  return el("details", { className: "warning" },
    el("summary", {}, el("strong", {}, "This answer rests on fallbacks. "),
      `Data was lacking from ${listed(datasets)}, and the figures may change with it.`),
    el("ul", {}, ...lines.map((line) => el("li", {}, `${line}.`))));
}

function unclearedWarning(study) {
  const rows = study.rows("uncleared");
  if (!rows.length) return null;
  return el("details", { className: "warning" },
    el("summary", {}, el("strong", {}, "Some results are missing. "),
      `These could not be cleared in every case: ${listed([...new Set(rows.map((row) => row.design))])}.`),
    el("ul", {}, ...rows.map((row) => el("li", {}, `${row.variant}, ${row.resolution}, ${row.design}: ${row.cause}`))));
}

const daysOf = ({ first_day, last_day }) => first_day && `${dayName(first_day)} to ${dayName(last_day)}`;

function context(result) {
  const { study, variant, resolution } = result;
  const { description } = result.row("variants");
  const cleared = counted(result.row("periods").scenarios, resolution === "blocks" ? "block" : "half-hour");
  return present([
    el("strong", {}, study.about.title),
    study.name !== study.about.title && `study ${study.name}`,
    outlookOf(result) ? `a scenario for ${outlookOf(result).year}` : daysOf(study.about),
    `cleared in ${cleared}`,
    variant !== "base" && `variant ${variant}${description ? `: ${description}` : ""}`,
  ]).flatMap((part, n) => (n ? [" · ", part] : [part]));
}

function termsInWords(result) {
  const designs = result.compared ? [result.design, result.year.reference_design] : [result.design];
  return designs.map((design) => `“${capital(design)}” means ${MEANINGS[design]}.`).join(" ") +
    (result.supported ? " Support is paid under contracts for difference (CfD) and the Renewables Obligation (RO)." : "");
}

function headline(result) {
  const { year, design, period, units: { money } } = result;
  if (!result.compared) {
    return `Under ${design} pricing, consumers pay ${money.text(year.consumer_cost ?? year.revenue)} ${period}`;
  }
  const size = (amount) => money.text(Math.abs(amount));
  const change = (amount) =>
    (result.matters(amount) ? `${amount > 0 ? "gain" : "lose"} ${size(amount)}` : "gain nothing");
  const moves = result.matters(year.welfare_gain);
  const range = rangeOf(result);
  const between = range ? ` (range ${money.text(range.low)} to ${money.text(range.high)})` : "";
  const welfare = moves
    ? `${year.welfare_gain > 0 ? "raises" : "lowers"} welfare by ${size(year.welfare_gain)} ${period}`
    : "leaves welfare unchanged";
  const other = (amount, up, down) => result.matters(amount) && `${amount > 0 ? up : down} ${size(amount)}`;
  const parties = present([
    `Consumers ${change(year.consumer_gain_in_all)}${moves ? "" : ` ${period}`}`,
    `generators ${change(year.generator_gain_in_all)}`,
    other(year.network_gain_in_all, "the network gains", "the network loses"),
    other(year.capital_saving, "capital charges fall by", "capital charges rise by"),
  ]);
  return `Against ${year.reference_design} pricing, ${design} pricing ${welfare}${between}. ${listed(parties)}.`;
}

function card(result, { title, amount, lede, parts = [], footnote, more = [] }) {
  const { money } = result.units;
  parts = parts.filter(([, value]) => result.matters(value));
  const data = () => [
    ["Part", `${money.name} ${result.period}`],
    ...[["In all", amount], ...parts, ...more].map(([label, value]) => [label, money.of(value)]),
  ];
  const total = money.text(result.matters(amount) ? amount : 0, result.compared);
  return figure({ title, data },
    el("p", { className: "big" }, total, " ", el("small", {}, result.period)),
    el("p", { className: "lede" }, lede),
    partsList(parts, money, result.compared),
    present([footnote]).map((text) => note(text)));
}

const rentAbroad = (sources) => sum(sources.map((row) => row.rent_abroad ?? 0));

function welfareCard(result) {
  const { year, units: { money } } = result;
  const range = rangeOf(result);
  const sources = result.rows("gain_sources").filter((row) => row.source in SOURCES);
  const parts = sources.map((row) => [SOURCES[row.source], row.welfare_gain + (row.rent_abroad ?? 0)]);
  parts.push(["Rent that goes abroad", -rentAbroad(sources)]);
  return card(result, {
    title: "Welfare gain",
    amount: year.welfare_gain,
    lede: range
      ? [el("strong", {}, `Range ${money.text(range.low)} to ${money.text(range.high)}`), range.basis]
      : `No range was worked out${result.variant === "base" ? "" : " for this variant"}.`,
    parts: parts.sort((a, b) => (b[1] ?? 0) - (a[1] ?? 0)),
    more: range ? [["Low end of range", range.low], ["High end of range", range.high]] : [],
    footnote: [
      "This is what all parties gain together. The rest of their gains and losses are transfers.",
      range?.low < 0 && range.lowRentAbroad > 0 && result.matters(range.lowRentAbroad) &&
        `The low end is after ${money.text(range.lowRentAbroad)} more of the links' rent goes abroad.`,
      result.matters(year.network_gain_in_all) &&
        `It includes ${money.text(year.network_gain_in_all, true)} for the network.`,
      result.matters(year.capital_saving) &&
        `It includes ${money.text(year.capital_saving, true)} from capital charges.`,
    ],
  });
}

/** The range belongs to the base variant. If its ends were run at one resolution only, use that. */
function rangeOf({ study, variant, resolution, design }) {
  const ranges = study.rows("gain_ranges", { design }).filter((row) => known(row.low));
  const range = ranges.find((row) => row.resolution === resolution) ?? ranges[0];
  if (variant !== "base" || !range) return null;
  const ends = study.rows("variants", { bound: true })
    .filter((row) => study.row("summary", { variant: row.variant, resolution: range.resolution, design }));
  const other = range.resolution === resolution ? "" : ` (${range.resolution})`;
  const lowest = study.row("design_gains", { resolution: range.resolution, design, welfare_gain: range.low });
  const lowRentAbroad = lowest && rentAbroad(study.rows("gain_sources", { variant: lowest.variant, resolution: range.resolution, design }));
  return { ...range, lowRentAbroad, basis: `${other}, from variant${ends.length > 1 ? "s" : ""} ${listed(pluck(ends, "variant"))}.` };
}

const billPart = (result, component) => result.row("bill_totals", { component })?.amount ?? 0;

function consumersCard(result) {
  const { year, reference, units: { money, bill } } = result;
  const billed = known(year.consumer_gain_after_support);
  const parts = billed
    ? Object.entries(COMPONENTS).map(([name, label]) => [label, billPart(reference, name) - billPart(result, name)])
    : [["Payments in the market", reference.year.revenue - year.revenue]];
  parts.push(["Value of energy used", year.consumer_gain_in_all - sum(pluck(parts, 1))]);
  const saving = year.household_saving;
  const household = result.households && Math.abs(saving) >= 0.005 &&
    ` A typical household's bill ${saving > 0 ? "falls" : "rises"} by ${bill.text(Math.abs(saving))}.`;
  const ifWhole = year.consumer_gain_if_made_whole;
  return card(result, {
    title: "Consumers' gain",
    amount: year.consumer_gain_in_all,
    lede: billed ? ["With all these parts counted.", household] : "Before support and rent, which an earlier release did not store. Run the study again for those.",
    parts,
    footnote: result.matters(less(ifWhole, year.consumer_gain_in_all)) &&
      `If they paid existing plant all that it loses, this would be ${money.text(ifWhole, true)}.`,
  });
}

const gainOf = (row) => row.gain_after_support ?? row.gain;

/** The largest few, and the rest together. */
function fewParts(parts) {
  parts.sort((a, b) => Math.abs(b[1]) - Math.abs(a[1]));
  if (parts.length <= MOST_PARTS) return parts;
  return [...parts.slice(0, MOST_PARTS - 1), ["All others", sum(pluck(parts.slice(MOST_PARTS - 1), 1))]];
}

function generatorsCard(result) {
  const { year, units: { money } } = result;
  const kinds = result.rows("winners_and_losers", { grouped_by: "technology" });
  const before = result.matters(year.generator_gain - year.generator_gain_in_all);
  return card(result, {
    title: "Generators' gain",
    amount: year.generator_gain_in_all,
    lede: before
      ? `After support. In the market alone it is ${money.text(year.generator_gain, true)}.`
      : "In profit over running costs.",
    parts: fewParts(kinds.map((row) => [row.name, gainOf(row)]).filter(([, gain]) => result.matters(gain))),
  });
}

/** For the reference design, or where it was not run. */
function levelCards(result) {
  const { year, units: { money, price, bill, energy } } = result;
  const support = [[COMPONENTS.cfd, year.cfd_payment], [COMPONENTS.ro, year.ro_payment]];
  return [
    card(result, {
      title: "Consumers pay",
      amount: year.consumer_cost ?? year.revenue,
      lede: [
        `The mean price in the market is ${price.text(year.mean_price_per_mwh)}.`,
        result.households && ` A typical household pays ${bill.text(year.household_bill)}.`,
      ],
      parts: Object.entries(COMPONENTS).map(([name, label]) => [label, billPart(result, name)]),
    }),
    card(result, {
      title: "Generators earn",
      amount: year.producer_surplus_after_support ?? year.producer_surplus,
      lede: `Over their running costs${result.supported ? ", with support" : ""}.`,
      parts: result.supported
        ? [["In the market", year.producer_surplus], ...support, [COMPONENTS.make_whole, year.make_whole_payment]]
        : [],
    }),
    card(result, {
      title: "Generation costs",
      amount: year.generation_cost,
      lede: `To serve ${energy.text(year.demand_mwh)} of demand.`,
      footnote: [
        result.matters(year.redispatch_cost) && `Redispatch costs ${money.text(year.redispatch_cost)}.`,
        year.wind_curtailed_mwh > 0.5 && `${energy.text(year.wind_curtailed_mwh)} of wind is curtailed.`,
        result.matters(year.capital_cost) && `What is built costs ${money.text(year.capital_cost)} more in capital charges.`,
      ],
    }),
  ];
}
