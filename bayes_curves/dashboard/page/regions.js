// One region's reports, fit and forecast, and the map that follows the table.
function colourMap(header) {
  const rows = all("#in_short tbody tr"), values = rows.map((row) => cellValue(row.cells[header.cellIndex]));
  const ordered = [...new Set(values.filter((v) => v !== "-"))].sort((a, b) => (a < b ? -1 : 1));
  const byKey = new Map(rows.map((row, i) => [row.dataset.key, [values[i], row]]));
  for (const path of all("#map path")) {
    const [value, row] = byKey.get(path.dataset.key), rank = ordered.indexOf(value) / Math.max(ordered.length - 1, 1);
    path.setAttribute("fill", value === "-" ? "#fff" : `hsl(202 80% ${90 - 68 * rank}%)`);
    path.firstChild.textContent = `${row.cells[0].textContent}: ${row.cells[header.cellIndex].textContent}`;
  }
  byId("map-legend").textContent = `Darker is higher or later in “${header.textContent}”. Sort by another column to map it.`;
}

function startRegions() {
  const { keys, labels } = data.regions;
  byId("region").replaceChildren(...keys.map((key, r) => new Option(labels[r], key)));
  onPick(byId("in_short"), "region");
  if (!byId("map")) return;
  onPick(byId("map"), "region");
  const headers = all("#in_short th");
  for (const header of headers.slice(1)) header.addEventListener("click", () => colourMap(header));
  colourMap(headers.find((header) => /^(mean exceedance|next)/.test(header.textContent)) ?? headers[1]);
}

function showRegion() {
  const { keys, labels, views, unit, whole, rt, rt_ahead } = data.regions;
  data.regions.first ??= all("#in_short tbody tr")[0]?.dataset.key;
  const key = chosen("region", [data.regions.first, ...keys].filter((each) => keys.includes(each))), r = keys.indexOf(key);
  const kind = chosen("view", views.total.fit ? ["total", "new"] : ["new", "total"]), view = views[kind];
  mark(all("#in_short tbody tr, #map path"), (element) => element.dataset.key === key);
  const outline = document.querySelector("#map [aria-current=true]");
  if (outline) byId("map").append(outline); // drawn last, so that its whole border shows
  byId("region-name").textContent = labels[r];
  const from = chosen("dates", ["recent", "all"]) === "recent" ? view.recent : -Infinity;
  const log = chosen("scale", ["linear", "log"]) === "log";
  const options = { log, whole, dated: true, fromZero: kind === "new", yLabel: kind === "new" ? unit : "total cases" };
  chart(byId("region-chart"), regionLayers(view, r).map((layer) => since(from, layer)).filter(hasValues), options);
  if (!rt) return;
  const rtLayers = [since(from, band("Rt", COLOURS[0], rt.at, rt.values[r]))];
  if (rt_ahead) rtLayers.push(band("in the forecast", COLOURS[1], rt_ahead.at, rt_ahead.values[r]));
  showRt(rtLayers.filter(hasValues));
}

function regionLayers({ reported, expected, fit, forecast, members, threshold, alert }, r) {
  const { is_usual, looks_ahead } = data.regions;
  const layers = [{ label: "reported", colour: "#222", x: reported.at, y: reported.values[r], dots: true }];
  if (expected) layers.push({ ...band("expected when complete", COLOURS[2], expected.at, expected.values[r]), dots: true });
  const start = layers.map(lastPoint).findLast((point) => point);
  if (fit) layers.push(band(is_usual ? "usual" : "fit", COLOURS[0], fit.at, fit.values[r]));
  if (threshold) layers.push({ label: "threshold", colour: COLOURS[4], x: threshold.at, y: threshold.values[r], dots: true, size: 6 });
  if (alert) layers.push({ label: "alert", colour: COLOURS[1], x: alert.at, y: alert.values[r], dots: true, size: 10 });
  if (!forecast) return layers;
  // Joined to an outbreak's count, the usual counts would seem to foretell its end.
  if (is_usual) return [...layers, fan("if there is no outbreak", COLOURS[5], forecast.at, forecast.values[r])];
  if (!looks_ahead) return [...layers, fan("expected when complete", COLOURS[1], forecast.at, forecast.values[r])];
  layers.push({ ...fan("forecast", COLOURS[1], forecast.at, forecast.values[r]), start });
  const colours = [COLOURS[0], ...COLOURS.slice(3)];
  return layers.concat(members.map(({ label, at, values }, m) => ({ label, colour: colours[m % 4], dashes: DASHES[1 + (m % 3)], x: at, y: values[r], start })));
}

function showRt(layers) {
  if (layers.length) chart(byId("rt-chart"), layers, { dated: true, height: 220, level: 1, yLabel: "people infected by one case" });
  else byId("rt-chart").textContent = "There is none here: it needs enough recent cases, and a total of regions has none of its own.";
}

const hasValues = ({ y }) => y.some((v) => v !== null);

function lastPoint({ x, y }) {
  const i = y.findLastIndex((v) => v !== null);
  return i < 0 ? undefined : [x[i], y[i]];
}

function since(from, layer) {
  const kept = (values) => values.filter((_, i) => layer.x[i] >= from);
  return { ...layer, x: kept(layer.x), y: kept(layer.y), bands: layer.bands?.map((pair) => pair.map(kept)) };
}
