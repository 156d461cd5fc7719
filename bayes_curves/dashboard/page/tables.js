// Sorting, searching and saving any table.
const cellValue = (cell) => ("n" in cell.dataset ? Number(cell.dataset.n.replace("inf", "Infinity")) : cell.textContent);
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

function sortBy(header) {
  const body = header.closest("table").tBodies[0];
  const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const rows = [...body.rows].map((row) => [cellValue(row.cells[header.cellIndex]), row]);
  // Empty cells go last, whichever the direction.
  rows.sort(([a], [b]) => (a === "-") - (b === "-") || sign * (a < b ? -1 : a > b ? 1 : 0));
  body.append(...rows.map(([, row]) => row));
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
}

function startTable(box) {
  const labels = all("th", box).map((header) => header.textContent);
  box.classList.toggle("wide", labels.length > 3);
  box.classList.toggle("short", all("tbody tr", box).length <= 8);
  for (const cell of all("td", box)) cell.dataset.label = labels[cell.cellIndex];
  for (const button of all("th button", box)) button.addEventListener("click", () => sortBy(button.parentNode));
  const search = box.querySelector("input");
  search?.addEventListener("input", () => {
    for (const row of all("tbody tr", box)) {
      const words = [...row.cells].filter((cell) => !("n" in cell.dataset)).map((cell) => cell.textContent);
      row.hidden = !folded([row.dataset.key, ...words].join(" ")).includes(folded(search.value.trim()));
    }
  });
  search?.addEventListener("keydown", (event) => event.key === "Enter" && box.querySelector("tbody tr:not([hidden])")?.click());
  box.querySelector(".save").addEventListener("click", () => {
    const href = URL.createObjectURL(new Blob([box.dataset.csv], { type: "text/csv" }));
    Object.assign(document.createElement("a"), { href, download: box.id + ".csv" }).click();
  });
}

function onPick(box, key) {
  box.addEventListener("click", (event) => {
    const picked = event.target.closest("[data-key]");
    if (picked) choose(key, picked.dataset.key);
  });
}
