// The two charts.

const CONFIG = { responsive: true, displayModeBar: false, doubleClick: "reset", showTips: false };
const TARGET_COLOUR = "#d0404f";
const LEGEND_ON_TOP = { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal", itemclick: false, itemdoubleclick: false };
const DASHES = ["solid", "dash", "dot", "dashdot"];
const SYMBOLS = ["circle", "square", "triangle-up", "diamond", "triangle-down"];

const themed = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const isOptimum = (policy) => policy === "opt" || policy === "opt-bypass";

function styleOf(policy) {
  const index = data.policies.filter((other) => isOptimum(other) === isOptimum(policy)).indexOf(policy);
  if (isOptimum(policy)) return { color: themed("ink"), dash: DASHES[index], symbol: "circle" };
  const colours = data.palette;
  return { color: colours[index % colours.length], dash: DASHES[Math.floor(index / colours.length) % DASHES.length], symbol: SYMBOLS[index % SYMBOLS.length] };
}

function layoutOf(xaxis, yaxis) {
  const axis = { gridcolor: themed("rule"), linecolor: themed("soft"), zeroline: false, showline: true, automargin: true };
  return {
    margin: { l: 10, r: 18, t: 14, b: 10 },
    paper_bgcolor: "transparent",
    plot_bgcolor: themed("page"),
    font: { color: themed("ink"), family: "system-ui, sans-serif", size: 13 },
    hoverlabel: { bgcolor: themed("panel"), bordercolor: themed("rule"), font: { color: themed("ink") }, align: "left" },
    showlegend: false,
    xaxis: { ...axis, ...xaxis },
    yaxis: { ...axis, ...yaxis },
  };
}

function ticksOf(element, range, isLog) {
  const [low, high] = isLog ? range.map((end) => 10 ** end) : range;
  const tickvals = sizeTicks(low, high, isLog, Math.max(3, Math.floor(element.clientWidth / (data.inBytes ? 85 : 65))));
  return { tickvals, ticktext: tickvals.map(tickText) };
}

/** A whole curve is a line. Measured sizes are markers, and are joined only where nothing lies between them. */
function lineOf(series, shown, end) {
  const style = styleOf(series.policy);
  const firstStep = series.steps ? series.steps.sizes[0] : Infinity;
  const isAnswer = data.targets.length > 0;
  const joinsNext = (index) => {
    const [size, next] = [series.sizes[index], series.sizes[index + 1]];
    return !isAnswer && next < firstStep && next - size <= Math.max(1, next * data.joinedWithin);
  };
  const [x, y, marks, errors] = [[], [], [], []];
  const add = (size, ratio, mark = 0, error = null) => (x.push(size), y.push(ratio === null ? null : shown(ratio)), marks.push(mark), errors.push(error));
  const everyError = Math.ceil(series.sizes.length / 40);
  series.sizes.forEach((size, index) => {
    const error = index % everyError === 0 && series.errors[index] !== null ? 2 * series.errors[index] : null;
    const isMarked = isAnswer || (size < firstStep && (series.sizes.length <= 40 || !joinsNext(index - 1) || !joinsNext(index)));
    if (size >= firstStep && !isMarked && error === null) return;
    add(size, series.missed[index] / series.total, isMarked ? 9 : 0, error);
    if (!joinsNext(index)) add(null, null);
  });
  series.steps?.sizes.forEach((size, index, sizes) => {
    const ratio = series.steps.missed[index] / series.total;
    add(size, ratio);
    add(index + 1 < sizes.length ? sizes[index + 1] - 1 : Math.max(size, end), ratio);
  });
  const symbol = series.bound ? (isAnswer ? "line-ns" : "line-ew") : style.symbol;
  return {
    name: inert(series.label),
    x,
    y,
    mode: marks.some(Boolean) ? "lines+markers" : "lines",
    line: { color: style.color, dash: style.dash, width: series.bound ? 1 : series.optimum ? 2.5 : 2 },
    marker: { color: style.color, symbol, size: marks, opacity: 1, line: { color: style.color, width: series.bound ? 2 : 0 } },
    error_y: { type: "data", array: errors, visible: data.sampled, color: style.color, thickness: 1, width: 3 },
    hoverinfo: "skip",
  };
}

/** The strokes that tie each of the optimum's lower bounds to its upper one. */
function boundStrokes(allSeries, shown) {
  return allSeries.flatMap((upper, index) => {
    if (upper.bound !== "upper") return [];
    const sides = [allSeries[index - 1], upper];
    const each = (value) => upper.sizes.flatMap((_, row) => [...sides.map((side) => value(side, row)), null]);
    const [x, y] = [each((side, row) => side.sizes[row]), each((side, row) => shown(side.missed[row] / side.total))];
    return [{ name: "bounds", x, y, mode: "lines", line: { color: themed("ink"), width: 1.5 }, hoverinfo: "skip" }];
  });
}

/** One unseen line carries the hover text, so that every policy is read at the same size. */
function hoverLine(allSeries, shown, cold) {
  const measured = allSeries.flatMap((series) => series.sizes);
  // Between measured points the replayed policies are unknown, so hovering keeps to those points.
  const hasReplays = !data.targets.length && allSeries.some((series) => !series.steps && series.sizes.length > 1);
  const stepped = hasReplays ? [] : allSeries.flatMap((series) => series.steps?.sizes ?? []);
  const x = [...new Set([...measured, ...stepped])].sort((a, b) => a - b);
  const valueOf = (series, size) => {
    const value = missRatioAt(series, size);
    const colour = styleOf(series.policy).color;
    return value ? [`<span style="color:${colour}">■</span> ${inert(series.label)}: ${value.isExact && !data.sampled ? "" : "≈ "}${percent(shown(value.ratio))}`] : [];
  };
  const text = x.map((size) => [`<b>${sizeText(size)}${data.inBytes ? "" : ` ${data.unit}`}</b>`, ...allSeries.flatMap((series) => valueOf(series, size))].join("<br>"));
  const y = x.map((size) => shown(allSeries.map((series) => missRatioAt(series, size)).find(Boolean)?.ratio ?? cold));
  return { name: "values", x, y, text, mode: "lines", line: { width: 0 }, hoverinfo: "text" };
}

function drawCurves(element, trace, allSeries, state) {
  const shown = (ratio) => (state.hits ? 1 - ratio : ratio);
  const cold = state.bytes ? trace.coldMissBytes / trace.requestBytes : trace.coldMisses / trace.requests;
  const [low, high] = trace.extent;
  const margin = (high / low) ** 0.025;
  const range = state.log ? [low / margin, high * margin].map(Math.log10) : [0, high * 1.025];
  const lines = allSeries.map((series) => lineOf(series, shown, high * Math.max(margin, 1.025)));

  const title = `${state.bytes ? "Byte " : ""}${state.hits ? "hit" : "miss"} ratio`;
  const layout = layoutOf(
    { type: state.log ? "log" : "linear", range, ...ticksOf(element, range, state.log), title: { text: data.inBytes ? "Cache size" : `Cache size (${data.unit})` } },
    { tickformat: ".3~%", rangemode: "tozero", title: { text: title[0].toUpperCase() + title.slice(1) } },
  );
  Object.assign(layout.xaxis, { showspikes: true, spikemode: "across", spikethickness: 1, spikedash: "solid", spikecolor: themed("soft") });
  Object.assign(layout, {
    hovermode: "x",
    hoverdistance: -1,
    // A zoom lasts until the axes themselves change.
    uirevision: [trace.name, state.log, state.hits, state.bytes].join(),
    shapes: [{ type: "line", xref: "paper", x0: 0, x1: 1, y0: shown(cold), y1: shown(cold), line: { color: themed("soft"), width: 1, dash: "dot" } }],
    annotations: [{ xref: "paper", x: 0.01, y: shown(cold), xanchor: "left", yanchor: state.hits || cold > 0.1 ? "top" : "bottom", showarrow: false, text: `${trace.floorNames[Number(state.bytes)]} ${percent(cold)}`, font: { color: themed("soft"), size: 12 } }],
  });
  for (const target of state.bytes === data.targetsOfBytes ? data.targets : []) {
    const y = shown(1 - target);
    layout.shapes.push({ type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line: { color: TARGET_COLOUR, width: 1, dash: "dash" } });
    const text = `target: ${rounded(100 * target, 6)}% hits`;
    layout.annotations.push({ xref: "paper", x: 0.99, y, xanchor: "right", yanchor: "bottom", showarrow: false, text, font: { color: TARGET_COLOUR, size: 12 } });
  }
  return Plotly.react(element, [...lines, ...boundStrokes(allSeries, shown), hoverLine(allSeries, shown, cold)], layout, CONFIG).then(() => retick(element));
}

/** Keeps the ticks in human units after a zoom. */
function retick(element) {
  const axis = element.layout.xaxis;
  const ticks = ticksOf(element, axis.range, axis.type === "log");
  if (String(ticks.tickvals) !== String(axis.tickvals)) Plotly.relayout(element, { "xaxis.tickvals": ticks.tickvals, "xaxis.ticktext": ticks.ticktext });
}

function drawHistogram(element, trace, allSeries) {
  // A curve may start at the largest object or the longest prompt, and its first bar would then hold the hits of every smaller size too.
  const barsOf = (series) => series.curve.histogram.slice(series.curve.resolution > 0 || trace.requestsNoun === "tokens" ? 1 : 0);
  const bars = allSeries.map((series) => ({
    type: "bar",
    name: inert(series.label),
    x: barsOf(series).map(([size]) => Math.log2(size)),
    y: barsOf(series).map(([, requests]) => requests / trace.requests),
    hovertext: barsOf(series).map(([size, requests]) => `${inert(series.label)}: ${count(requests)} ${trace.requestsNoun}, up to ${sizeText(size)}`),
    hoverinfo: "text",
    marker: { color: styleOf(series.policy).color },
  }));
  const sizes = [...new Set(allSeries.flatMap((series) => barsOf(series).map(([size]) => size)))].sort((a, b) => a - b);
  const labelled = sizes.filter((_, index) => index % Math.ceil((sizes.length * 70) / element.clientWidth) === 0);
  const xaxis = { tickvals: labelled.map(Math.log2), ticktext: labelled.map(sizeText), showgrid: false, title: { text: "Distance, up to" }, fixedrange: true };
  const layout = layoutOf(xaxis, { tickformat: ".3~%", title: { text: `Share of ${trace.requestsNoun}` }, fixedrange: true });
  return Plotly.react(element, bars, { ...layout, showlegend: true, legend: LEGEND_ON_TOP }, CONFIG);
}
