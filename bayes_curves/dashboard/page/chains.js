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

// A Gaussian kernel estimate on a grid, with Silverman's bandwidth.
function density(chain, grid) {
  const centre = mean(chain), step = grid[1] - grid[0];
  const width = Math.max(1.06 * Math.sqrt(autocovariance(chain, 0, centre)) * chain.length ** -0.2, step);
  return grid.map((x) => mean(chain.map((v) => Math.exp(-0.5 * ((x - v) / width) ** 2))) / (width * Math.sqrt(2 * Math.PI)));
}

// The call of ArviZ that draws this view of these quantities.
function callOf(view, items) {
  const { subject, calls } = data.chains, [name, options] = calls[view];
  const distinct = (values) => [...new Set(values)].map((value) => JSON.stringify(value));
  const variables = distinct(items.map(({ variable }) => variable));
  const labels = (dim) => distinct(items.filter(({ coords }) => dim in coords).map(({ coords }) => coords[dim]));
  const coords = [...new Set(items.flatMap((item) => Object.keys(item.coords)))].map((dim) => `${JSON.stringify(dim)}: [${labels(dim).join(", ")}]`);
  const names = variables.length > 1 ? `[${variables.join(", ")}]` : variables[0];
  return `az.${name}(${subject}, var_names=${names}${coords.length ? `, coords={${coords.join(", ")}}` : ""}${options})`;
}

function startChains() {
  for (const id of ["quantity", "partner"]) byId(id).replaceChildren(...data.chains.quantities.map(({ name }) => new Option(name, name)));
  onPick(byId("quantities"), "quantity");
}

function showChains() {
  const { quantities, stride } = data.chains, names = quantities.map(({ name }) => name);
  const item = quantities[names.indexOf(chosen("quantity", names))];
  const partner = quantities[names.indexOf(chosen("partner", [names.find((name) => name !== item.name) ?? item.name, ...names]))];
  mark(all("#quantities tbody tr"), (row) => row.dataset.key === item.name);
  const chains = chainsOf(item), others = chainsOf(partner), n = chains[0].length, lags = upTo(Math.min(40, n));
  const byChain = (x, y, more) => chains.map((chain, c) => ({ label: `chain ${c}`, colour: COLOURS[c % 6], dashes: DASHES[c % 4], x: x(c), y: y(chain, c), ...more }));
  const view = (id, layers, options) => chart(byId(id), layers, { height: 210, ...options });
  const p = ranks(chains), lengths = upTo(8).map((i) => Math.max(Math.round((n * (i + 1)) / 8), Math.min(n, 4)));
  const sizes = lengths.map((length) => bulkAndTail(chains, length)), bins = upTo(20);
  view("trace", byChain(() => upTo(n).map((i) => i * stride), (chain) => chain, { dashes: "" }), { xLabel: "draw", yLabel: "value" });
  const [low, high] = extent(chains.flat()), grid = upTo(80).map((i) => low + ((high - low) * i) / 79);
  view("density", byChain(() => grid, (chain) => density(chain, grid), { dashes: "" }), { fromZero: true, xLabel: "value", yLabel: "density" });
  // Each chain's histogram stands on a shelf of its own.
  const counts = p.map((chain) => bins.map((b) => chain.filter((u) => Math.floor(20 * u) === b).length)), shelf = 1.1 * extent(counts.flat())[1];
  const total = n * chains.length, histograms = byChain(() => bins.map((b) => Math.round(((b + 0.5) * total) / 20)), (_, c) => counts[c].map((count) => c * shelf + count), { dashes: "" });
  view("rank", histograms.map((layer, c) => ({ ...layer, base: c * shelf })),
    { xLabel: "rank among all draws", yLabel: "chain", xRange: [0, total], yNames: new Map(chains.map((_, c) => [c * shelf, String(c)])) });
  view("ess", ["bulk", "tail"].map((label, k) => ({ label, colour: COLOURS[k], dashes: DASHES[k], x: lengths.map((each) => each * chains.length), y: sizes.map((size) => size[k]) })),
    { fromZero: true, xLabel: "draws", yLabel: "effective sample size" });
  view("autocorr", byChain(() => lags.map((lag) => lag * stride), (chain) => lags.map((lag) => autocovariance(chain, lag, mean(chain)) / (autocovariance(chain, 0, mean(chain)) || 1))),
    { xLabel: "lag", yLabel: "correlation" });
  view("pair", byChain((c) => others[c], (chain) => chain, { dots: true, dashes: "" }), { xLabel: partner.name, yLabel: item.name });
  for (const id of ["trace", "rank", "ess", "autocorr"]) byId(id + "-line").textContent = callOf(id, [item]);
  byId("density-line").textContent = callOf("trace", [item]);
  byId("pair-line").textContent = callOf("pair", [item, partner]);
}
