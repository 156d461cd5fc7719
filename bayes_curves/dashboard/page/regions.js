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
  onPick(byId("in_short"), "region");
  if (!byId("map")) return;
  onPick(byId("map"), "region");
  const headers = all("#in_short th");
  for (const header of headers.slice(1)) header.addEventListener("click", () => colourMap(header));
  colourMap(headers.find((header) => /^(mean exceedance|next)/.test(header.textContent)) ?? headers[1]);
}

function showRegion() {
  const { keys, labels, views, unit } = data.regions;
  data.regions.first ??= all("#in_short tbody tr")[0].dataset.key;
  const key = chosen("region", [data.regions.first, ...keys].filter((each) => keys.includes(each))), r = keys.indexOf(key);
  const kind = chosen("view", views.total.fit ? ["total", "new"] : ["new", "total"]), view = views[kind];
  mark(all("#in_short tbody tr, #map path"), (element) => element.dataset.key === key);
  const outline = document.querySelector("#map [aria-current=true]");
  if (outline) byId("map").append(outline); // drawn last, so that its whole border shows
  byId("region-name").textContent = labels[r];
  const layers = [{ label: "reported", colour: "#222", x: view.at, y: view.reported[r], dots: true }];
  if (view.fit) layers.push({ label: "fit", colour: COLOURS[0], x: view.fit_at, y: view.fit[r][1], bands: [[view.fit[r][0], view.fit[r][2]]] });
  if (view.forecast) layers.push(fan("forecast", COLOURS[1], view.forecast_at, view.forecast[r]));
  const log = chosen("scale", ["linear", "log"]) === "log";
  chart(byId("region-chart"), layers, { log, dated: true, fromZero: true, yLabel: kind === "new" ? unit : "total cases" });
}
