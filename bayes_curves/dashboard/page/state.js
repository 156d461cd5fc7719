// What the reader has chosen. It lives in the address, so that it can be sent to someone else.
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
let state = new URLSearchParams(location.hash.slice(1));

function choose(key, value) {
  state.set(key, value);
  // In a notebook's frame, the page has no address of its own.
  if (location.protocol !== "about:") history.replaceState(null, "", "#" + state);
  show();
}

// The chosen one among `allowed`, or else the first. A control of that name is set to it.
function chosen(key, allowed) {
  const value = allowed.includes(state.get(key)) ? state.get(key) : allowed[0];
  if (byId(key)) byId(key).value = value;
  return value;
}

function mark(elements, isCurrent) {
  for (const element of elements) element.setAttribute("aria-current", isCurrent(element));
}

function show() {
  const page = chosen("page", all("nav button").map((button) => button.dataset.page));
  mark(all("nav button"), (button) => button.dataset.page === page);
  for (const section of all("main > section")) section.hidden = section.dataset.page !== page;
  if (page === "answers" && data.regions) showRegion();
  if (page === "answers" && data.backtest) showBacktest();
  if (page === "checks" && data.chains) showChains();
}

function start() {
  all(".table").forEach(startTable);
  if (data.regions) startRegions();
  if (data.backtest) startBacktest();
  if (data.chains) startChains();
  for (const button of all("nav button")) button.addEventListener("click", () => choose("page", button.dataset.page));
  for (const control of all("select, input[type=range]")) control.addEventListener("input", () => choose(control.id, control.value));
  byId("unreliable")?.addEventListener("toggle", show);
  addEventListener("resize", show);
  addEventListener("hashchange", () => {
    state = new URLSearchParams(location.hash.slice(1));
    show();
  });
  show();
}
