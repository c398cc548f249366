// Plain labels for the database's names.

const MEANINGS = JSON.parse(document.getElementById("meanings").textContent);
const ONE_PRICE = ["national", "uniform"];
const REDISPATCHED = ["national", "zonal"];
const DESIGN_ORDER = ["nodal", "zonal", "national", "nodal-generators", "uniform"];

const COMPONENTS = {
  wholesale: "Wholesale",
  redispatch: "Redispatch",
  losses: "Losses",
  rent: "Rent returned",
  cfd: "CfD payments",
  ro: "RO payments",
  make_whole: "Making plant whole",
};
const SOURCES = {
  redispatch: "Redispatch",
  commitment: "Starts and no-load",
  losses: "Pricing of losses",
  links: "Interconnectors",
  demand: "Demand response",
  storage: "Stores",
};
const SCHEMES = { cfd: "CfD", ro: "RO", merchant: "no contract" };
const RESOLUTIONS = { blocks: "Blocks", "half-hourly": "Every half-hour" };
const STATISTICS = {
  mean: "Mean",
  total: "Total",
  share: "Share",
  time_over_limit: "Time over the limit",
  negative_hours: "Hours below zero",
  mean_absolute_error: "Mean absolute error",
  daily_correlation: "Correlation by day",
  correlation: "Correlation by half-hour",
};

// Each measure's label, and its kind, which sets its unit.
const MEASURES = {
  welfare_gain: ["Welfare gain", "money"],
  consumer_gain_in_all: ["Consumers' gain", "money"],
  generator_gain_in_all: ["Generators' gain", "money"],
  consumer_cost: ["All that consumers pay", "money"],
  household_bill: ["A household's bill", "bill"],
  mean_price_per_mwh: ["Mean price paid", "price"],
  revenue: ["Consumers' payments in the market", "money"],
  generation_cost: ["Cost of generation", "money"],
  redispatch_cost: ["Cost of redispatch", "money"],
  cfd_payment: ["CfD payments", "money"],
  ro_payment: ["RO payments", "money"],
  make_whole_payment: ["Making plant whole", "money"],
  capital_cost: ["Capital charges", "money"],
  producer_surplus: ["Generators' profit before support", "money"],
  wind_profit: ["Wind's profit before support", "money"],
  storage_profit: ["Stores' profit", "money"],
  network_surplus: ["Network surplus", "money"],
  interconnector_rent: ["Interconnectors' rent kept at home", "money"],
  demand_mwh: ["Demand served", "energy"],
  unserved_mwh: ["Demand not served", "energy"],
  net_import_mwh: ["Net imports", "energy"],
  loss_mwh: ["Transmission losses", "energy"],
  wind_curtailed_mwh: ["Wind curtailed", "energy"],
  emissions_t: ["CO₂ emitted", "mass"],
  emissions_t_per_mwh: ["CO₂ for each kWh generated", "intensity"],
  gas_share: ["Gas's share of generation", "share"],
  renewable_share: ["Renewable share of generation", "share"],
  low_carbon_share: ["Low-carbon share of generation", "share"],
  congested_hours: ["Time with a limit reached", "hours"],
};
const OTHER_MEASURES = {
  import_cost: ["Cost of net imports", "money"],
  consumer_benefit: ["Value of energy to consumers", "money"],
  consumer_surplus: ["Consumer surplus", "money"],
  welfare: ["Welfare", "money"],
  net_welfare: ["Welfare after capital charges", "money"],
  price_cv_within_hours: ["Spread of prices between nodes, over their mean", "number"],
  price_cv_overall: ["Spread of prices over nodes and time, over their mean", "number"],
  gas_mwh: ["Output from unabated gas", "energy"],
  unrated_mwh: ["Output that emissions leave out", "energy"],
  renewable_mwh: ["Renewable output", "energy"],
  other_renewable_mwh: ["Renewable output other than wind", "energy"],
  bought_mwh: ["Bought", "energy"],
  payment: ["Payment", "money"],
  built: ["Built (MW or lines)", "number"],
  rent: ["Rent", "money"],
  operating_cost: ["Running cost", "money"],
  unit_profit: ["Profit on one more MW or line", "number"],
};

const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const plain = (name) =>
  capital(name.replaceAll("_", " ")).replace(/\b(cfd|ccgt|ocgt|mwh?)\b/gi, (word) =>
    ({ cfd: "CfD", mwh: "MWh" })[word.toLowerCase()] ?? word.toUpperCase());
function measureOf(name) {
  if (!name.endsWith("_change")) return MEASURES[name] ?? OTHER_MEASURES[name] ?? [plain(name), "number"];
  const [label, kind] = measureOf(name.replace(/_change$/, ""));
  return [`${label}, less the reference design's`, kind];
}
const listed = (words) => new Intl.ListFormat("en-GB").format(words);
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
const dayName = (day) =>
  new Date(day).toLocaleDateString("en-GB", { dateStyle: "long", timeZone: "UTC" });
