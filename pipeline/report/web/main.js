// What the reader has chosen, and drawing the page to match.

const SECTIONS = { // each one's link, heading and content
  answer: ["Answer", null, answerSection],
  sweep: ["Sweep", "Across the sweep", sweepSection],
  who: ["Who gains", "Who gains and who loses", whoSection],
  place: ["Places", "Bills and prices by place", placeSection],
  entrants: ["New plant", "What one more MW would earn", entrantsSection],
  time: ["Congestion", "When the network is congested", timeSection],
  compare: ["Compare", "Compare two runs", compareSection],
  evidence: ["Evidence", "The evidence", evidenceSection],
  inputs: ["Inputs", "What went in", inputsSection],
};
const RESIZE_PAUSE_MS = 150;

const state = {
  result: null, node: null, colour: null, grouping: null, week: [], pair: null, entrant: null, held: new Map(), sweepYear: null,
};
const studies = await Promise.all([...document.querySelectorAll("script[data-study]")].map(unpack));
const main = document.querySelector("main");

function resultChoosers(prefix, result, choose) {
  const { study, labels, variant, resolution } = result;
  const one = (column, within, label) => chooser(
    prefix + column, capital(column), asOptions(study.choices(column, within), label), labels[column],
    (value) => choose(study, { ...labels, [column]: value }));
  return [
    chooser(`${prefix}study`, "Study", asOptions(studies, (each) => each.name), study, (other) => choose(other, {})),
    one("variant", {}),
    one("design", { variant, resolution }, capital),
    one("resolution", { variant }, (name) => RESOLUTIONS[name]),
  ];
}

function chooseResult(study, labels) {
  const node = study === state.result?.study ? state.node : null;
  update({ result: study.result(labels), node, week: [], pair: null }, ...Object.keys(SECTIONS));
  document.title = `Cheviot: ${study.about.title}`;
}

/** Changes the state, and draws the named sections again. */
function update(changes, ...ids) {
  Object.assign(state, changes);
  const [focused, scrolled] = [document.activeElement?.id, scrollY];
  for (const id of ids) {
    const [, heading, build] = SECTIONS[id];
    const section = document.getElementById(id);
    const content = present([build(state.result)]);
    section.querySelectorAll(".js-plotly-plot").forEach((old) => Plotly.purge(old));
    section.replaceChildren(...present([heading && el("h2", {}, heading), content]));
    section.hidden = !content.length;
  }
  const links = Object.entries(SECTIONS).filter(([id]) => !document.getElementById(id).hidden)
    .map(([id, [link]]) => el("a", { href: `#${id}` }, link));
  document.getElementById("choices")
    .replaceChildren(el("div", {}, resultChoosers("", state.result, chooseResult), el("nav", {}, links)));
  drawCharts(main);
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
  scrollTo(0, scrolled);
}

/** Paper has its own width, and nothing on it can be unfolded. */
function listenForPrinting() {
  let closed = [];
  const setPrinting = (printing) => {
    if (printing) closed = [...main.querySelectorAll("details:not([open])")];
    for (const details of closed) details.open = printing;
    document.body.classList.toggle("printing", printing);
    drawCharts(main);
  };
  addEventListener("beforeprint", () => setPrinting(true));
  addEventListener("afterprint", () => setPrinting(false));
}

if (studies.length) {
  main.append(...Object.keys(SECTIONS).map((id) => el("section", { id })));
  chooseResult(studies[0], {});
  document.getElementById("plain").remove();
  document.getElementById(location.hash.slice(1))?.scrollIntoView(); // it was not there when the page opened
  listenForPrinting();
  let pause;
  addEventListener("resize", () => {
    clearTimeout(pause);
    pause = setTimeout(() => drawCharts(main), RESIZE_PAUSE_MS);
  });
}
