// The pictures of groups and windows. Rust has chosen their ticks and their words.

const axisOf = (ruler) => ({
  range: [ruler.from, ruler.to],
  tickvals: ruler.ticks.map(([value]) => value),
  ticktext: ruler.ticks.map(([, label]) => inert(label)),
  title: { text: inert(ruler.title) },
  fixedrange: true,
});

// Rows are numbered, since Plotly would take a name such as 404 or 2026-05-01 for a number or a date.
const rowsOf = (labels) => ({ tickvals: labels.map((_, row) => row), ticktext: labels.map(inert), showgrid: false, fixedrange: true });

function barsOf({ labels, series, remarks, x }) {
  const shown = (value) => (x.ticks.some(([, label]) => label.endsWith("B")) ? bytes(value) : count(value));
  const bars = series.map(([name, values], index) => ({
    type: "bar",
    orientation: "h",
    name: inert(name),
    x: values,
    y: labels.map((_, row) => row),
    text: index === series.length - 1 ? remarks.map(inert) : undefined,
    textposition: "outside",
    cliponaxis: false,
    hovertext: values.map((value, row) => `${inert(labels[row])}: ${shown(value)} ${inert(name)}`),
    hoverinfo: "text",
    marker: { color: data.palette[index] },
  }));
  const layout = layoutOf(axisOf(x), { ...rowsOf(labels), range: [labels.length - 0.5, -0.5] });
  return [bars, { ...layout, margin: { ...layout.margin, r: 70 }, barmode: "stack", showlegend: true, legend: LEGEND_ON_TOP }];
}

function mapOf({ spans, sizes, size_title, ratios, x, colour }) {
  // A stretch with no requests is a column of its own, with no colour.
  const hasGapAfter = (span, index) => spans[index + 1]?.from - span.to > (span.to - span.from) / 2;
  const columns = spans.flatMap((span, index) => [{ ...span, ratios: ratios[index] }, ...(hasGapAfter(span, index) ? [{ from: span.to }] : [])]);
  const cells = (value) => sizes.map((size, row) => columns.map((column) => (column.ratios ? value(column.ratios[row], column, size) : null)));
  const { tickvals, ticktext } = axisOf(colour);
  const map = {
    type: "heatmap",
    x: [...columns.map((column) => column.from), x.to],
    y: sizes.map((_, row) => row),
    z: cells((ratio) => ratio),
    text: cells((ratio, column, size) => `from ${inert(column.name)}<br>at ${size}: ${percent(ratio)}`),
    hoverinfo: "text",
    hoverongaps: false,
    zmin: colour.from,
    zmax: colour.to,
    colorscale: data.shades.map((shade, index) => [index / (data.shades.length - 1), shade]),
    colorbar: { tickvals, ticktext, thickness: 12, outlinewidth: 0 },
  };
  const { tickvals: rows, ticktext: names, ...rest } = rowsOf(sizes);
  const some = (list) => list.filter((_, row) => row % Math.ceil(list.length / 16) === 0);
  return [[map], layoutOf({ ...axisOf(x), showgrid: false }, { ...rest, tickvals: some(rows), ticktext: some(names), title: { text: size_title } })];
}

function timelineOf({ spans, needs, whole, x, y }) {
  const bars = (name, isMet, color) => {
    const own = spans.map((span, index) => ({ ...span, need: needs[index] })).filter(({ need }) => (need !== null) === isMet);
    return {
      type: "bar",
      name,
      x: own.map(({ from, to }) => (from + to) / 2),
      y: own.map(({ need }) => need ?? y.to),
      width: own.map(({ from, to }) => 0.85 * (to - from)),
      hovertext: own.map((span) => `from ${inert(span.name)}: ${isMet ? sizeText(span.need) : name}`),
      hoverinfo: "text",
      marker: { color },
    };
  };
  const level = { name: "the whole trace", x: [x.from, x.to], y: [whole, whole], mode: "lines", line: { color: TARGET_COLOUR, dash: "dash", width: 1.5 }, hoverinfo: "skip" };
  const drawn = [bars("each window", true, data.palette[0]), bars("no size will do", false, themed("rule")), ...(whole === null ? [] : [level])];
  return [drawn, { ...layoutOf({ ...axisOf(x), showgrid: false }, axisOf(y)), barmode: "overlay", showlegend: true, legend: LEGEND_ON_TOP }];
}

function drawPicture(element, heading, picture) {
  element.hidden = heading.hidden = !picture;
  if (!picture) return;
  heading.textContent = picture.title;
  const [drawn, layout] = { bars: barsOf, map: mapOf, timeline: timelineOf }[picture.kind](picture);
  if (picture.kind === "bars") element.style.height = `${110 + 24 * picture.labels.length}px`;
  Plotly.react(element, drawn, { ...layout, height: element.clientHeight }, CONFIG);
}
