"use strict";

function sortBy(header) {
  const body = header.closest("table").tBodies[0];
  const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const key = (row) => {
    const cell = row.cells[header.cellIndex];
    return "n" in cell.dataset ? Number(cell.dataset.n.replace("inf", "Infinity")) : cell.textContent;
  };
  const rows = [...body.rows].map((row) => [key(row), row]);
  // Empty cells go last, whichever the direction.
  rows.sort(([a], [b]) => (a === "-") - (b === "-") || sign * (a < b ? -1 : a > b ? 1 : 0));
  body.append(...rows.map(([, row]) => row));
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
}

function startExplorer(data, plots) {
  const variable = document.getElementById("variable");
  const element = document.getElementById("element");
  const table = document.getElementById("quantities").tBodies[0];

  function fill(name, text, x, y) {
    const bytes = Array.from(atob(text), (letter) => letter.charCodeAt(0) / 255);
    const length = bytes.length / data.chains;
    for (let chain = 0; chain < data.chains; chain++) {
      const own = bytes.slice(chain * length, (chain + 1) * length);
      plots.get_model_by_name(name + chain).data = {
        x: own.map((_, i) => x(i, length)),
        y: own.map((value) => y(value, length)),
      };
    }
  }

  function draw() {
    const item = data.variables[variable.selectedIndex].items[element.selectedIndex];
    fill("trace", item.trace, (i) => i * data.stride, (v) => item.low + v * (item.high - item.low));
    fill("rank", item.rank, (i, n) => (i + 0.5) / n, (v, n) => v * v * n);
    fill("correlation", item.correlation, (i) => i, (v) => 2 * v - 1);
    item.ess.forEach((y, i) => (plots.get_model_by_name("ess" + i).data = { x: data.draws, y }));
  }

  function listElements(label) {
    const items = data.variables[variable.selectedIndex].items;
    element.replaceChildren(...items.map((item) => new Option(item.label)));
    element.selectedIndex = Math.max(items.findIndex((item) => item.label === label), 0);
    draw();
  }

  function pick(row) {
    data.variables.forEach((each, i) => {
      const item = each.items.find((other) => other.name === row.cells[0].textContent);
      if (item) {
        variable.selectedIndex = i;
        listElements(item.label);
      }
    });
  }

  variable.replaceChildren(...data.variables.map((each) => new Option(each.name)));
  variable.addEventListener("change", () => listElements(element.value));
  element.addEventListener("change", draw);
  table.addEventListener("click", (event) => pick(event.target.closest("tr")));
  pick(table.rows[0]);
}

for (const button of document.querySelectorAll("th button")) {
  button.addEventListener("click", () => sortBy(button.parentNode));
}
if (document.getElementById("draws")) {
  const waiting = setInterval(() => {
    if (!window.Bokeh?.documents?.[0]?.is_idle) return;
    clearInterval(waiting);
    startExplorer(JSON.parse(document.getElementById("draws").textContent), Bokeh.documents[0]);
  }, 30);
}
