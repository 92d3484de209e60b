// The page's state, its controls, and its text. Names are only ever set as text, never as HTML.

const byId = (id) => document.getElementById(id);
const state = { trace: 0, log: data.log, hits: data.hits, bytes: data.bytes, hidden: new Set() };
const GAP_COLUMNS = 24;

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

const paragraphs = (lines) => lines.map((line) => element("p", line));

function tableRows(header, rows) {
  const row = (tag, cells) => element("tr", ...cells.map((cell) => element(tag, cell)));
  return [...(header.length && rows.length ? [row("th", header)] : []), ...rows.map((cells) => row("td", cells))];
}

const fillTable = (id, header, rows) => byId(id).replaceChildren(...tableRows(header, rows));

const everySeries = () => data.traces[state.trace].series.map((series) => view(data.traces[state.trace], series, state.bytes));
const shownSeries = () => everySeries().filter((series) => !state.hidden.has(series.policy));

/** A ratio typed as 0.9, 90% or 90; NaN if it is none. */
function typedRatio(text) {
  const [, number, sign] = text.trim().replace(",", ".").match(/^(\d*\.?\d+)\s*(%?)$/) ?? [];
  const ratio = sign || Number(number) > 1 ? Number(`${number}e-2`) : Number(number);
  return ratio <= 1 ? ratio : NaN;
}

function showSizes() {
  const trace = data.traces[state.trace];
  const target = typedRatio(byId("target").value);
  const [total, cold] = state.bytes ? [trace.requestBytes, trace.coldMissBytes] : [trace.requests, trace.coldMisses];
  const best = (total - cold) / total;
  const limit = trace.floorNames[Number(state.bytes)] === "cold misses" ? "cold misses allow at most" : "no cache hits more than";
  const asked = state.bytes === data.targetsOfBytes ? data.targets.findIndex((level) => Math.abs(level - target) < 1e-7) : -1;
  // An exact size beside another policy's next measured size would make the other look worse.
  const onGrid = data.targets.length === 0 && shownSeries().some((series) => !series.steps);
  const row = (series) => {
    if (data.targets.length && asked < 0 && !series.steps) return [series.label, "unknown", "not measured for this target"];
    const found = asked >= 0 ? answerFor(series, asked) : sizeFor(series, target);
    const gridSize = series.sizes[firstMeasured(series, target)];
    const grid = onGrid ? [gridSize ? sizeText(gridSize) : "none"] : [];
    if (!found) return [series.label, ...grid, target > best ? "none" : "unknown", target > best ? `${limit} ${percent(best)}` : "no measured size does"];
    // With sets, a smaller cache may miss less than a larger one.
    if (trace.hasSets && asked < 0) return [series.label, ...grid, sizeText(found.size), "of the measured sizes; one with other sets may be smaller"];
    return [series.label, ...grid, rangeText(found), data.sampled ? "an estimate from a sample" : series.modelled ? `modelled; ${found.precision}` : found.precision];
  };
  byId("target-name").textContent = state.bytes ? "Byte hit ratio" : "Hit ratio";
  byId("target-fault").textContent = Number.isNaN(target) ? "Type a ratio such as 0.9 or 90%." : "";
  const header = ["policy", ...(onGrid ? ["first measured size that does"] : []), data.inBytes ? "least size" : `least ${data.unit}`, "precision"];
  fillTable("sizes", header, Number.isNaN(target) ? [] : shownSeries().map(row));
}

function showGaps() {
  const optimum = everySeries().find((series) => series.optimum && series.bound !== "lower");
  const others = shownSeries().filter((series) => !series.optimum);
  const sizes = [...new Set(others.flatMap((series) => series.sizes))].sort((a, b) => a - b);
  const cell = (series, size) => {
    const [own, best] = [missRatioAt(series, size), missRatioAt(optimum, size)];
    const closed = series.gapClosed[series.sizes.indexOf(size)];
    if (!own || !best) return "";
    const mark = optimum.bound ? "≥ " : own.isExact && best.isExact ? "" : "≈ ";
    return mark + (100 * (own.ratio - best.ratio)).toFixed(2) + (closed == null ? "" : `\n(${Math.round(100 * closed) + 0}%)`);
  };
  const known = optimum ? sizes.filter((size) => others.some((series) => cell(series, size))) : [];
  const columns = known.filter((_, index) => index % Math.ceil(known.length / GAP_COLUMNS) === 0);
  byId("gap-section").hidden = columns.length === 0;
  const rows = others.map((series) => [series.label, ...columns.map((size) => cell(series, size))]);
  fillTable("gaps", [data.inBytes ? "size" : data.unit, ...columns.map(sizeText)], rows);
}

function precisionNote(allSeries) {
  const error = Math.max(0, ...allSeries.map((series) => series.error / series.total));
  const resolution = Math.max(0, ...allSeries.map((series) => series.curve?.resolution ?? 0));
  return [
    "Drag to zoom, and double-click to zoom out.",
    allSeries.some((series) => !series.steps) && "A marker is a measured size; nothing is known between markers.",
    data.sampled && "The bars reach two standard errors each way.",
    error > 0 && `Whole curves are thinned: a value marked ≈ is within ${rounded(100 * error, 2)} points.`,
    resolution > 0 && `In bytes a step may come up to ${rounded(100 * resolution, 1)}% of its size late.`,
  ].filter(Boolean).join(" ");
}

/** Fills a menu, keeps its choice if that is still offered, and returns the index of the choice. */
function offer(id, names, usual) {
  const menu = byId(id);
  const chosen = names.includes(menu.value) ? names.indexOf(menu.value) : usual;
  menu.replaceChildren(...names.map((name, index) => new Option(name, name, false, index === chosen)));
  menu.onchange = showBreakdown;
  return chosen;
}

function showBreakdown() {
  const { sentences, policies } = data.traces[state.trace].breakdown[Number(state.bytes)];
  byId("breakdown").hidden = policies.length === 0;
  if (policies.length === 0) return;
  byId("breakdown-sentences").replaceChildren(...paragraphs(sentences));
  const { columns, focus, maps } = policies[offer("breakdown-policy", policies.map(({ policy }) => policy), 0)];
  const { groups, windows } = columns[offer("breakdown-column", columns.map(({ name }) => name), focus)];
  byId("breakdown-column-name").textContent = maps ? "Size" : "Target";
  byId("breakdown-column-choice").hidden = columns.length < 2 || !(groups || windows);
  drawPicture(byId("groups"), byId("groups-title"), groups);
  drawPicture(byId("windows"), byId("windows-title"), windows ?? maps?.[Number(state.hits)]);
}

function showCharts() {
  const [trace, allSeries] = [data.traces[state.trace], shownSeries()];
  const stacks = allSeries.filter((series) => series.curve);
  for (const box of byId("policies").querySelectorAll("input")) box.style.accentColor = styleOf(box.value).color;
  const settings = trace.settings.flatMap(([lead, lines]) => [element("p", lead), element("pre", lines)]);
  byId("conclusion").replaceChildren(...paragraphs(trace.conclusion[Number(state.bytes)]), ...settings);
  byId("precision").textContent = precisionNote(allSeries);
  byId("histogram-section").hidden = stacks.length === 0;
  showSizes();
  showGaps();
  showBreakdown();
  if (stacks.length) drawHistogram(byId("histogram"), trace, stacks);
  return drawCurves(byId("curves"), trace, allSeries, state);
}

function policyToggle(policy) {
  const box = Object.assign(element("input"), { type: "checkbox", value: policy, checked: !state.hidden.has(policy) });
  box.onchange = () => {
    state.hidden[box.checked ? "delete" : "add"](policy);
    showCharts();
  };
  return element("label", box, policy);
}

function showTrace() {
  const trace = data.traces[state.trace];
  byId("name").textContent = data.title ?? trace.name;
  byId("read").replaceChildren(...paragraphs(trace.read));
  byId("policies").replaceChildren(...[...new Set(trace.series.map((series) => series.policy))].map(policyToggle));
  const titled = ({ title, lines: [header, ...rows] }) => [...(title ? [element("h3", title)] : []), element("table", ...tableRows(header, rows))];
  byId("counts").replaceChildren(...trace.tables.flatMap(titled));
  byId("counts-section").hidden = trace.tables.length === 0;
  fillTable("facts", [], trace.facts);
  fillTable("hottest", ["hottest keys", "requests"], trace.hottest);
  return showCharts();
}

function wireSwitch(name, key, [on, off]) {
  for (const radio of document.getElementsByName(name)) {
    radio.checked = radio.value === (state[key] ? on : off);
    radio.onchange = () => {
      state[key] = radio.value === on;
      showCharts();
    };
  }
}

function wireTheme() {
  const [root, system] = [document.documentElement, matchMedia("(prefers-color-scheme: dark)")];
  const choose = (isDark) => {
    root.dataset.theme = isDark ? "dark" : "light";
    byId("theme").textContent = isDark ? "Light theme" : "Dark theme";
  };
  choose(system.matches);
  system.onchange = () => (choose(system.matches), showCharts());
  byId("theme").onclick = () => (choose(root.dataset.theme !== "dark"), showCharts());
}

function start() {
  wireTheme();
  wireSwitch("scale", "log", ["log", "linear"]);
  wireSwitch("ratio", "hits", ["hit", "miss"]);
  wireSwitch("weight", "bytes", ["bytes", "requests"]);
  byId("weight").hidden = !data.inBytes || data.traces[0].requestsNoun === "tokens";

  byId("trace-choice").hidden = data.traces.length < 2;
  byId("trace").append(...data.traces.map((trace, index) => new Option(trace.name, index)));
  byId("trace").onchange = () => {
    state.trace = Number(byId("trace").value);
    showTrace();
  };
  const first = data.traces[0];
  const floor = state.bytes ? first.coldMissBytes / first.requestBytes : first.coldMisses / first.requests;
  byId("target").value = `${data.targets.length ? rounded(100 * data.targets[0], 8) : Math.max(1, 5 * Math.floor(16 * (1 - floor)))}%`;
  byId("target").oninput = showSizes;

  const remarks = [["Model", [data.model]], ["Note", data.notes], ["Warning", data.warnings]];
  byId("remarks").append(...remarks.flatMap(([kind, lines]) => lines.map((line) => element("li", element("b", `${kind}: `), `${line}.`))));
  byId("command").textContent = data.command ?? "";
  byId("command").hidden = !data.command;
  byId("version").textContent = `Made by cachecurve ${data.version}.`;

  showTrace().then(() => byId("curves").on("plotly_relayout", () => retick(byId("curves"))));
}

start();
