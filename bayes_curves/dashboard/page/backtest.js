// One cut-off's forecasts against what followed. A row is model, cut-off, date, truth and five quantiles.
function startBacktest() {
  byId("region").replaceChildren(...data.backtest.regions.map(([name]) => new Option(name, name)));
  byId("model").replaceChildren(...data.backtest.models.map((name) => new Option(name, name)));
  byId("cutoff").max = data.backtest.cutoffs.length - 1;
}

function showBacktest() {
  const { models, cutoffs, dated } = data.backtest, regions = new Map(data.backtest.regions);
  const rows = regions.get(chosen("region", [...regions.keys()])), model = chosen("model", models);
  const cutoff = Number(chosen("cutoff", cutoffs.map((_, i) => String(i))));
  byId("cutoff-date").value = dated ? asDate(cutoffs[cutoff]) : cutoffs[cutoff];
  const truth = [...new Map(rows.map((row) => [row[2], row[3]]))].sort(([a], [b]) => a - b);
  const layers = models.flatMap((name, m) => {
    const own = rows.filter((row) => row[0] === m && row[1] === cutoff), column = (i) => own.map((row) => row[i]);
    if (!own.length) return [];
    if (name === model) return [fan(name, COLOURS[1], column(2), [4, 5, 6, 7, 8].map(column))];
    return [{ label: name, colour: COLOURS.filter((_, i) => i !== 1)[m % 5], dashes: DASHES[1 + (m % 3)], x: column(2), y: column(6) }];
  });
  layers.unshift({ label: "what followed", colour: "#222", x: truth.map(([x]) => x), y: truth.map(([, y]) => y), dots: true });
  const log = chosen("scale", ["linear", "log"]) === "log";
  chart(byId("backtest-chart"), layers, { log, dated, fromZero: true, line: cutoffs[cutoff], yLabel: "forecast and truth" });
}
