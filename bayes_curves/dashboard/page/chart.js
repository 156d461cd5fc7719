// A small SVG chart. A layer has a label, a colour, x, and y for a line or dots, or bands of [low, high], or both.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
const DASHES = ["", "6 3", "2 2", "8 3 2 3"];
const asDate = (day) => new Date(day * 864e5).toISOString().slice(0, 10);
const asNumber = (v) => v.toLocaleString("en", Math.abs(v) >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 });

function draw(parent, tag, attributes, text = "") {
  const element = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

function ticks(low, high, count) {
  const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((k) => k * power >= rough * 0.999);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

function dateTicks(low, high, count) {
  const days = ticks(low, high, high - low).filter(Number.isInteger);
  const firsts = days.filter((day) => asDate(day).endsWith("-01")), fine = firsts.length > 2 ? firsts : days;
  return fine.filter((_, i) => i % Math.ceil(fine.length / count) === 0);
}

function extent(values) {
  const [low, high] = values.reduce(([a, b], v) => [Math.min(a, v), Math.max(b, v)], [Infinity, -Infinity]);
  return low < high ? [low, high] : low === high ? [low - 1, high + 1] : [0, 1];
}

function chart(box, layers, { log = false, dated = false, fromZero = false, height = 300, xLabel = "", yLabel = "", line } = {}) {
  const width = Math.max(box.clientWidth, 280), left = 56, bottom = height - (xLabel ? 38 : 24), top = 22;
  const usable = (v) => v !== null && Number.isFinite(v) && (!log || v > 0), warp = (v) => (log ? Math.log10(v) : v);
  // A linear axis leaves out the far end of a wide band, which would flatten all the rest.
  const values = layers.flatMap((layer) => [layer.y, ...((log ? layer.bands : layer.bands?.slice(1)) ?? []).flat()].flat()).filter(usable);
  let [y0, y1] = extent(values.map(warp));
  const widest = extent(layers.flatMap((layer) => layer.bands?.[0][1] ?? []).filter(usable).map(warp))[1];
  if (layers.some((layer) => layer.bands)) y1 = Math.max(y1, Math.min(widest, y1 + 0.6 * Math.abs(y1)));
  if (fromZero && !log) y0 = 0;
  const [x0, x1] = extent(layers.flatMap((layer) => layer.x).concat(line ?? []));
  const px = (x) => (left + 6 + ((x - x0) / (x1 - x0)) * (width - left - 16)).toFixed(1);
  const py = (v) => Math.min(Math.max(bottom - ((warp(log ? Math.max(v, 1e-300) : v) - y0) / (y1 - y0)) * (bottom - top), top - 4), bottom).toFixed(1);
  const focused = box.contains(document.activeElement), asX = dated ? asDate : (x) => String(+x.toPrecision(7));
  box.replaceChildren();
  const svg = draw(box, "svg", { width, height, tabindex: 0, role: "img", "aria-label": `${yLabel}. The arrow keys read its values.` });
  const levels = log ? ticks(y0, y1, 6).filter((v) => y1 - y0 < 2 || Number.isInteger(v)).map((v) => +(10 ** v).toPrecision(2)) : ticks(y0, y1, 5);
  for (const v of levels) {
    draw(svg, "path", { d: `M${left},${py(v)}H${width}`, stroke: "#e6e6e6" });
    const text = v.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 5 });
    draw(svg, "text", { x: left - 5, y: +py(v) + 4, "text-anchor": "end" }, text);
  }
  for (const x of (dated ? dateTicks : ticks)(x0, x1, Math.floor(width / 110))) {
    draw(svg, "path", { d: `M${px(x)},${bottom}v4`, stroke: "#888" });
    draw(svg, "text", { x: px(x), y: bottom + 17, "text-anchor": px(x) > width - 35 ? "end" : "middle" }, asX(x));
  }
  draw(svg, "text", { x: 0, y: 11, fill: "#555" }, yLabel);
  draw(svg, "text", { x: width - 4, y: height - 3, "text-anchor": "end", fill: "#555" }, xLabel);
  if (line !== undefined) draw(svg, "path", { d: `M${px(line)},${top}V${bottom}`, stroke: "#888", "stroke-dasharray": "3 3" });
  const legend = Object.assign(box.appendChild(document.createElement("div")), { className: "legend" });
  for (const { label, colour, x, y, bands = [], dots, dashes = "" } of layers) {
    const path = (values) => x.flatMap((at, i) => (values[i] === null ? [] : [`${px(at)},${py(values[i])}`]));
    for (const [low, high] of bands.filter(([low]) => path(low).length)) {
      const d = `M${[...path(low), ...path(high).reverse()].join("L")}Z`;
      draw(svg, "path", { d, fill: colour, opacity: 0.2, stroke: x.length > 1 ? "none" : colour, "stroke-width": 12 });
    }
    const round = dots || x.length === 1, pen = { fill: "none", stroke: colour, "stroke-width": round ? 4 : 1.6, "stroke-linecap": round ? "round" : "butt", "stroke-dasharray": dashes };
    const shown = path(y.map((v) => (usable(v) ? v : null)));
    if (shown.length) draw(svg, "path", { ...pen, d: round ? shown.map((p) => `M${p}h0`).join("") : `M${shown.join("L")}` });
    const entry = legend.appendChild(document.createElement("span"));
    draw(draw(entry, "svg", { width: 26, height: 10 }), "path", { ...pen, d: round ? "M12,5h0" : "M0,5H22" });
    entry.append(label + (bands.length ? (bands.length > 1 ? ", 50% and 95%" : ", 95%") : ""));
  }
  addReadout(box, svg, layers, px, asX, [top, bottom]);
  if (focused) svg.focus();
}

// The values at one x, by pointer or by arrow keys.
function addReadout(box, svg, layers, px, asX, [top, bottom]) {
  const places = [...new Set(layers.flatMap((layer) => layer.x))].sort((a, b) => a - b), cursor = draw(svg, "path", { stroke: "#222" });
  const readout = Object.assign(box.appendChild(document.createElement("p")), { className: "readout", ariaLive: "polite" });
  let index = places.length - 1;
  const read = (wanted) => {
    index = Math.min(Math.max(wanted, 0), places.length - 1);
    const parts = layers.flatMap(({ label, x, y, bands }) => {
      const i = x.indexOf(places[index]), [low, high] = bands?.[0].map((each) => each[i]) ?? [];
      return i < 0 || y[i] === null ? [] : [`${label} ${asNumber(y[i])}` + (low == null ? "" : ` (${asNumber(low)} to ${asNumber(high)})`)];
    });
    cursor.setAttribute("d", `M${px(places[index])},${top}V${bottom}`);
    readout.textContent = `${asX(places[index])}: ${parts.join("; ") || "no report"}`;
  };
  if (!places.length) return;
  svg.addEventListener("pointermove", ({ clientX }) => {
    const gaps = places.map((x) => Math.abs(px(x) - clientX + svg.getBoundingClientRect().left));
    read(gaps.indexOf(extent(gaps)[0]));
  });
  svg.addEventListener("keydown", (event) => {
    const wanted = { ArrowLeft: index - 1, ArrowRight: index + 1, Home: 0, End: Infinity }[event.key];
    if (wanted === undefined) return;
    event.preventDefault();
    read(wanted);
  });
}

const fan = (label, colour, x, [a, b, y, c, d]) => ({ label, colour, x, y, bands: [[a, d], [b, c]] });
