// A future year: what it rests on, and where the same model is tested against a real one.

const outlookOf = (result) => result.row("outlooks");

/** Of a real year in this folder, on the same nodes and release. Half-hours test more than blocks do. */
function testedResult({ study }) {
  const alike = (other) => other.about.cheviot_version === study.about.cheviot_version &&
    other.nodes.size === study.nodes.size && [...study.nodes.keys()].every((node) => other.nodes.has(node));
  const tested = studies.filter((other) => !other.row("outlooks") && alike(other))
    .map((other) => other.result()).filter((each) => backtestOf(each).length > 0);
  return tested.find((each) => each.resolution !== "blocks") ?? tested[0];
}

/** To a section of another result. */
const linkTo = ({ study, labels }, id, text) => el("a", { href: `#${id}`, onclick: () => chooseResult(study, labels) }, text);

function outlookWarning(result) {
  const outlook = outlookOf(result);
  if (!outlook) return null;
  const [tested, text] = [testedResult(result), "back-test of the same model"];
  return el("p", { className: "warning" }, el("strong", {}, "This is a scenario, not a forecast. "), outlook.basis,
    " See the ", tested ? linkTo(tested, "evidence", text) : el("a", { href: "#backtest" }, text), ".");
}

function borrowedBacktest(result) {
  const tested = testedResult(result);
  const untestable = "A year that has not come cannot be tested. ";
  if (!tested) {
    return el("p", {}, untestable, "The same model can be, on a real year, but this folder does not hold that back-test yet. To add it, run ",
      el("code", {}, `cheviot run gb --year ${outlookOf(result).weather_year}`), " with the same --out.");
  }
  return [
    el("p", {}, untestable, "This is the same model's ", linkTo(tested, "evidence", "back-test"),
      ` on ${daysOf(tested.study.about)} (study ${tested.study.name}).`),
    backtestInBrief(tested, backtestOf(tested)),
  ];
}
