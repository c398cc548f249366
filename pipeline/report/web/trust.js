// How far to trust the answer, in brief.

const HELD_OUT = ", months not fitted";
const REPLAY = "replay"; // such rows test the network with observed output, not the market

function trustCard(result) {
  const { year, units: { money, energy } } = result;
  const error = result.resolution === "blocks" && result.compared &&
    result.row("blocks_errors", { measure: "welfare_gain" });
  const unserved = year.unserved_mwh > 1e-6 * year.demand_mwh &&
    el("p", { className: "warning" }, `${energy.text(year.unserved_mwh)} of demand is not served. `,
      "Its value weighs on prices and gains.");
  const made = figure({ title: "How far to trust it" },
    testsInBrief(result),
    unserved,
    !error && result.resolution === "blocks" && result.compared && result.study.about.first_day &&
      note("Blocks only approximate the year. Run with --resolution half-hourly to measure their error."),
    error && note(`Clearing every half-hour gives a gain of ${money.text(error.full_year)}, `,
      `where these blocks give ${money.text(error.blocks)}.`));
  return Object.assign(made, { id: "backtest" });
}

function testsInBrief(result) {
  if (outlookOf(result)) return borrowedBacktest(result);
  const tests = backtestOf(result);
  return tests.length > 0 ? backtestInBrief(result, tests) : untested(result);
}

/** Only today's design can be tested, whichever is chosen. */
const backtestOf = ({ study, variant, resolution }) => study.rows("backtest", { variant, resolution });

function untested(result) {
  const gaps = result.study.rows("comparison", { variant: result.variant, resolution: result.resolution })
    .filter((row) => known(row.model) && Math.abs(row.published) > 1e-6)
    .map((row) => Math.abs(row.model / row.published - 1))
    .sort((a, b) => a - b);
  const median = (gaps[Math.floor((gaps.length - 1) / 2)] + gaps[Math.floor(gaps.length / 2)]) / 2;
  return el("p", {}, "These results have not been tested against observed prices or flows. ",
    gaps.length > 0 && `Beside ${counted(gaps.length, "published figure")}, the median difference ` +
      `is ${percent(median)} and the largest is ${percent(gaps.at(-1))}.`);
}

function backtestInBrief(result, tests) {
  const { price, money } = result.units;
  const find = (quantity, statistic) => [quantity + HELD_OUT, quantity]
    .map((name) => tests.find((row) => row.quantity === name && row.statistic === statistic))
    .find((row) => row && known(row.model) && known(row.observed ?? row.baseline));
  const role = (row) => (row.quantity.endsWith(HELD_OUT) ? "In months not fitted"
    : { fitted: "Partly fitted to this", predicted: "Not fitted", input: "An input" }[row.role]);
  const item = (label, row, value, beside) => el("div", {}, label, el("strong", {}, value), beside,
    el("span", { className: "note" }, role(row)));
  const total = (label, quantity, text) => {
    const row = find(quantity, "total");
    return known(row?.observed) &&
      item(label, row, text(row.model), `observed ${text(row.observed)}`);
  };
  const [mean, error] = ["mean", "mean_absolute_error"]
    .map((statistic) => find("price", statistic) ?? find("day-ahead price", statistic));
  const millions = (value) => money.text(value * 1e6);
  return [
    div("tests",
      known(mean?.observed) && item("Mean price", mean, price.text(mean.model), `observed ${price.text(mean.observed)}`),
      error && item("Mean error in price", error, price.text(error.model), `baseline ${price.text(error.baseline)}`),
      total("Constraint cost", "constraint cost", millions),
      total("Wind curtailed", "curtailed wind", (value) => digits(value, { after: " TWh" })),
      total("CfD payments", "cfd payments", millions)),
    note(scoresInWords(result, tests), "The back-test checks today's national market. No other design can be ",
      "observed, so a gain also rests on the ", el("a", { href: "#inputs" }, "assumptions"), "."),
  ];
}

function scoresInWords({ resolution }, tests) {
  const isError = (row) => row.statistic === "mean_absolute_error";
  if (resolution === "blocks") return "Blocks are tested only on the year's totals. ";
  const scores = tests.filter((row) => (isError(row) || row.statistic.endsWith("correlation")) &&
    !row.quantity.startsWith(REPLAY) && (row.role ?? "predicted") === "predicted" &&
    known(row.model) && known(row.baseline));
  const won = scores.filter((row) => (isError(row) ? row.model < row.baseline : row.model > row.baseline));
  return scores.length > 0 &&
    `The model beats the baseline, a simple statistical forecast, on ${won.length} of ${counted(scores.length, "score")}` +
    `${scores[0].role ? " that it was not fitted to" : ""}. `;
}
