// ArviZ's views of any one quantity, from its draws. The statistics are those of Vehtari et al. (2021).
const mean = (values) => values.reduce((a, b) => a + b, 0) / values.length;
const upTo = (n) => Array.from({ length: n }, (_, i) => i);

function chainsOf({ draws, low, width }) {
  const codes = new Uint16Array(Uint8Array.from(atob(draws), (letter) => letter.charCodeAt(0)).buffer);
  const length = codes.length / data.chains.chains;
  return upTo(data.chains.chains).map((c) => Array.from(codes.slice(c * length, (c + 1) * length), (v) => low + (width * v) / 65535));
}

// Among all chains' draws, between 0 and 1. Ties share their mean.
function ranks(chains) {
  const first = new Map(), last = new Map(), ordered = chains.flat().sort((a, b) => a - b);
  ordered.forEach((v, i) => {
    if (!first.has(v)) first.set(v, i);
    last.set(v, i);
  });
  return chains.map((chain) => chain.map((v) => ((first.get(v) + last.get(v)) / 2 + 5 / 8) / (ordered.length + 1 / 4)));
}

function autocovariance(chain, lag, centre) {
  let total = 0;
  for (let i = lag; i < chain.length; i++) total += (chain[i] - centre) * (chain[i - lag] - centre);
  return total / chain.length;
}

function effectiveSize(chains) {
  const n = chains[0].length, means = chains.map(mean), at = (lag) => mean(chains.map((chain, c) => autocovariance(chain, lag, means[c])));
  const within = (at(0) * n) / (n - 1), overall = at(0) + (autocovariance(means, 0, mean(means)) * means.length) / (means.length - 1);
  const correlation = (lag) => (lag ? 1 - (within - at(lag)) / overall : 1);
  let time = -1;
  for (let lag = 0, pair = Infinity; lag < n - 2; lag += 2) {
    pair = Math.min(pair, correlation(lag) + correlation(lag + 1));
    if (!(pair > 0)) break;
    time += 2 * pair;
  }
  return overall > 0 ? (chains.length * n) / Math.max(time, 1 / Math.log10(chains.length * n)) : null;
}

function bulkAndTail(chains, length) {
  const half = Math.floor(length / 2), p = ranks(chains.flatMap((chain) => [chain.slice(0, half), chain.slice(length - half, length)]));
  const of = (change) => effectiveSize(p.map((chain) => chain.map(change)));
  // Tukey's lambda distribution stands in for the normal quantile, to within 1%.
  return [of((u) => u ** 0.14 - (1 - u) ** 0.14), Math.min(of((u) => +(u <= 0.05)), of((u) => +(u <= 0.95)))];
}

function startChains() {
  for (const id of ["quantity", "partner"]) byId(id).replaceChildren(...data.chains.quantities.map(({ name }) => new Option(name, name)));
  onPick(byId("quantities"), "quantity");
}

function showChains() {
  const { quantities, stride, old_arviz: old } = data.chains, names = quantities.map(({ name }) => name);
  const item = quantities[names.indexOf(chosen("quantity", names))];
  const partner = quantities[names.indexOf(chosen("partner", [names.find((name) => name !== item.name) ?? item.name, ...names]))];
  mark(all("#quantities tbody tr"), (row) => row.dataset.key === item.name);
  const chains = chainsOf(item), others = chainsOf(partner), n = chains[0].length, lags = upTo(Math.min(40, n));
  const byChain = (x, y, more) => chains.map((chain, c) => ({ label: `chain ${c}`, colour: COLOURS[c % 6], dashes: DASHES[c % 4], x: x(c), y: y(chain, c), ...more }));
  const view = (id, layers, options) => chart(byId(id), layers, { height: 210, ...options });
  const p = ranks(chains), lengths = upTo(8).map((i) => Math.max(Math.round((n * (i + 1)) / 8), Math.min(n, 4)));
  const sizes = lengths.map((length) => bulkAndTail(chains, length)), bins = upTo(20);
  view("trace", byChain(() => upTo(n).map((i) => i * stride), (chain) => chain, { dashes: "" }), { xLabel: "draw", yLabel: "value" });
  view("rank", byChain(() => bins.map((b) => (b + 0.5) / 20), (_, c) => bins.map((b) => (20 * p[c].filter((u) => Math.floor(20 * u) === b).length) / n)),
    { fromZero: true, xLabel: "rank among all draws", yLabel: "relative frequency" });
  view("ess", ["bulk", "tail"].map((label, k) => ({ label, colour: COLOURS[k], dashes: DASHES[k], x: lengths.map((each) => each * chains.length), y: sizes.map((size) => size[k]) })),
    { fromZero: true, xLabel: "draws", yLabel: "effective sample size" });
  view("autocorr", byChain(() => lags.map((lag) => lag * stride), (chain) => lags.map((lag) => autocovariance(chain, lag, mean(chain)) / (autocovariance(chain, 0, mean(chain)) || 1))),
    { xLabel: "lag", yLabel: "correlation" });
  view("pair", byChain((c) => others[c], (chain) => chain, { dots: true, dashes: "" }), { xLabel: partner.name, yLabel: item.name });
  const pick = ({ variable, select }) => `result.posterior["${variable}"]${select ? `.isel(${select}).squeeze(drop=True)` : ""}`;
  const loaded = data.chains.member ? `bc.members(bc.load("posterior.nc"))[${JSON.stringify(data.chains.member)}]` : `bc.load("posterior.nc")`;
  byId("arviz-setup").textContent = `import arviz as az, bayes_curves as bc\nresult = ${loaded}\n` +
    `draws = az.convert_to_${old ? "inference_data" : "datatree"}({"a": ${pick(item)}.values, "b": ${pick(partner)}.values})`;
  const lines = { rank: "rank(", trace: "trace(", autocorr: "autocorr(", ess: old ? "ess(" : "ess_evolution(" };
  for (const [id, call] of Object.entries(lines)) byId(id + "-line").textContent = `az.plot_${call}draws, var_names="a"${old && id === "ess" ? ', kind="evolution"' : ""})`;
  byId("pair-line").textContent = "az.plot_pair(draws)";
}
