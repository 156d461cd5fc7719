// A small SVG chart. A layer has a label, a colour, x, and y for a line or dots of some `size`, or bands of [low, high], or both.
// Its `start` is a point that it is joined to, and with a `base` its values are bars that stand on that level.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
const DASHES = ["", "6 3", "2 2", "8 3 2 3"];
const asDate = (day) => new Date(day * 864e5).toISOString().slice(0, 10);
const asNumber = (v) => v.toLocaleString("en", Math.abs(v) >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 });
// Written out, a variance or its density has more digits than there is room for beside an axis.
const isExtreme = (v) => v !== 0 && (Math.abs(v) < 1e-4 || Math.abs(v) >= 1e7);
const asPower = (v) => (+v.toPrecision(6)).toExponential().replace("+", "");
const asPlace = (v) => (isExtreme(v) ? asPower(v) : String(+v.toPrecision(7)));
const asLevel = (v) => (isExtreme(v) && (Math.abs(v) < 1 || Math.abs(v) >= 1e15) ? asPower(v) : v.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 5 }));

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
  const firsts = days.filter((day) => asDate(day).endsWith("-01")), isLong = firsts.length > 6, fine = isLong ? firsts : days;
  const least = Math.ceil(fine.length / count), step = isLong || least < 5 ? least : 7 * Math.ceil(least / 7);
  // Counted back from the newest, which matters most.
  return fine.filter((_, i) => (fine.length - 1 - i) % step === 0);
}

function extent(values) {
  const [low, high] = values.reduce(([a, b], v) => [Math.min(a, v), Math.max(b, v)], [Infinity, -Infinity]);
  return low < high ? [low, high] : low === high ? [low - 1, high + 1] : [0, 1];
}

function chart(box, layers, { log = false, dated = false, fromZero = false, height = 300, xLabel = "", yLabel = "", line, level, whole = false, yNames, xRange = [] } = {}) {
  const width = Math.max(box.clientWidth, 280), left = 56, bottom = height - (xLabel ? 38 : 24), top = 22;
  const usable = (v) => v !== null && Number.isFinite(v) && (!log || v > 0), warp = (v) => (log ? Math.log10(v) : v);
  // A linear axis leaves out the far end of a wide band, which would flatten all the rest.
  const values = layers.flatMap((layer) => [layer.y, layer.base, ...((log ? layer.bands : layer.bands?.slice(1)) ?? []).flat()].flat()).filter(usable);
  let [y0, y1] = extent(values.map(warp));
  const widest = extent(layers.flatMap((layer) => layer.bands?.[0][1] ?? []).filter(usable).map(warp))[1];
  const lowest = extent(layers.flatMap((layer) => layer.bands?.[0][0] ?? []).filter(usable).map(warp))[0];
  const hasBands = layers.some((layer) => layer.bands?.[0][1].some(usable));
  if (hasBands) [y0, y1] = [Math.min(y0, lowest), Math.max(y1, Math.min(widest, y1 + 2 * Math.abs(y1)))];
  const isCut = hasBands && widest > y1;
  if (level !== undefined) [y0, y1] = [Math.min(y0, level), Math.max(y1, level)];
  if (fromZero && !log) y0 = 0;
  if (hasBands && !isCut) y1 += 0.04 * (y1 - y0); // or a band that ends at the top would look cut
  const [x0, x1] = extent(layers.flatMap((layer) => layer.x).concat(line ?? [], xRange));
  const px = (x) => (left + 6 + ((x - x0) / (x1 - x0)) * (width - left - 16)).toFixed(1);
  const py = (v) => Math.min(Math.max(bottom - ((warp(log ? Math.max(v, 1e-300) : v) - y0) / (y1 - y0)) * (bottom - top), top - 4), bottom).toFixed(1);
  const focused = box.contains(document.activeElement), asX = dated ? asDate : asPlace;
  box.replaceChildren();
  const svg = draw(box, "svg", { width, height, tabindex: 0, role: "img", "aria-label": `${yLabel}. The arrow keys read its values.` });
  const levels = log ? ticks(y0, y1, 6).filter((v) => y1 - y0 < 2 || Number.isInteger(v)).map((v) => +(10 ** v).toPrecision(2)) : ticks(y0, y1, 5).filter((v) => !whole || y1 - y0 < 1 || Number.isInteger(v));
  for (const v of yNames?.keys() ?? levels) {
    draw(svg, "path", { d: `M${left},${py(v)}H${width}`, stroke: "#e6e6e6" });
    const text = yNames?.get(v) ?? asLevel(v);
    draw(svg, "text", { x: left - 5, y: +py(v) + 4, "text-anchor": "end" }, text);
  }
  for (const x of (dated ? dateTicks : ticks)(x0, x1, Math.floor((width - 30) / (dated ? 120 : 80)))) {
    draw(svg, "path", { d: `M${px(x)},${bottom}v4`, stroke: "#888" });
    draw(svg, "text", { x: px(x), y: bottom + 17, "text-anchor": px(x) > width - 35 ? "end" : "middle" }, asX(x));
  }
  draw(svg, "text", { x: 0, y: 11, fill: "#555" }, yLabel);
  draw(svg, "text", { x: width - 4, y: height - 3, "text-anchor": "end", fill: "#555" }, xLabel);
  if (line !== undefined) draw(svg, "path", { d: `M${px(line)},${top}V${bottom}`, stroke: "#888", "stroke-dasharray": "3 3" });
  if (level !== undefined) draw(svg, "path", { d: `M${left},${py(level)}H${width}`, stroke: "#222" });
  const legend = Object.assign(box.appendChild(document.createElement("div")), { className: "legend" });
  for (const { label, colour, x, y, bands = [], dots, size = 4, dashes = "", start, base } of layers) {
    const joint = start && usable(start[1]) && start[0] >= x0 ? [`${px(start[0])},${py(start[1])}`] : [];
    const path = (values) => joint.concat(x.flatMap((at, i) => (values[i] === null ? [] : [`${px(at)},${py(values[i])}`])));
    const alone = x.length + joint.length === 1, round = dots || alone;
    for (const [low, high] of bands.filter(([low]) => path(low).length)) {
      const tops = path(high), bars = path(low).map((point, i) => `M${point}L${tops[i]}`).join("");
      if (round) draw(svg, "path", { d: bars, stroke: colour, opacity: 0.3, "stroke-width": alone ? 12 : 4 });
      else draw(svg, "path", { d: `M${[...path(low), ...tops.reverse()].join("L")}Z`, fill: colour, opacity: 0.2 });
    }
    const pen = { fill: "none", stroke: colour, "stroke-width": round ? size : 1.6, "stroke-linecap": round ? "round" : "butt", "stroke-dasharray": dashes };
    const shown = path(y.map((v) => (usable(v) ? v : null)));
    if (base !== undefined) {
      draw(svg, "path", { d: shown.map((point) => `M${point}V${py(base)}`).join(""), stroke: colour, opacity: 0.8, "stroke-width": (width - left - 16) / x.length - 1 });
      draw(svg, "path", { d: `M${left},${py(mean(y))}H${width}`, stroke: "#222", "stroke-dasharray": "4 3" });
    } else if (shown.length) draw(svg, "path", { ...pen, d: round ? shown.map((p) => `M${p}h0`).join("") : `M${shown.join("L")}` });
    const entry = legend.appendChild(document.createElement("span"));
    draw(draw(entry, "svg", { width: 26, height: 10 }), "path", { ...pen, d: round ? "M12,5h0" : "M0,5H22" });
    entry.append(label + (bands.length ? (bands.length > 1 ? ", 50% and 95%" : ", 95%") : ""));
  }
  if (isCut) legend.append("The 95% band runs off the top; the log scale shows all of it.");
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
    const parts = layers.flatMap(({ label, x, y, bands, base = 0 }) => {
      const i = x.indexOf(places[index]), [low, high] = bands?.[0].map((each) => each[i]) ?? [];
      return i < 0 || y[i] === null ? [] : [`${label} ${asNumber(y[i] - base)}` + (low == null ? "" : ` (${asNumber(low)} to ${asNumber(high)})`)];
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

const band = (label, colour, x, [low, y, high]) => ({ label, colour, x, y, bands: [[low, high]] });
const fan = (label, colour, x, [a, b, y, c, d]) => ({ label, colour, x, y, bands: [[a, d], [b, c]] });
