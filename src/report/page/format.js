// Numbers as the page shows them.

const data = JSON.parse(document.getElementById("data").textContent);

const count = (value) => Math.round(value).toLocaleString("en-US");
const percent = (ratio) => `${(100 * ratio).toFixed(2)}%`;
const rounded = (value, digits) => String(Number(value.toPrecision(digits)));

function scaled(value, base, units, digits) {
  let power = 0;
  while (power + 1 < units.length && value >= base ** (power + 1)) power += 1;
  return rounded(value / base ** power, digits) + units[power];
}

const bytes = (value, digits = 4) => scaled(value, 1024, [" B", " KiB", " MiB", " GiB", " TiB", " PiB", " EiB"], digits);
const sizeText = (size) => (data.inBytes ? bytes(size) : count(size));
const tickText = (size) => (size === 0 ? "0" : data.inBytes ? bytes(size, 5) : scaled(size, 1000, ["", "k", "M", "G", "T"], 6));

// Plotly reads a little HTML in labels, and names must stay text.
const inert = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll("%", "&#37;");

/** Round sizes from `low` to `high`, no more than about `most` of them. */
function sizeTicks(low, high, isLog, most) {
  const base = data.inBytes ? 2 : 10;
  if (isLog && high > 8 * low) {
    const ladders = data.inBytes ? [[[1], 1], [[1], 2], [[1], 5], [[1], 10]] : [[[1, 2, 5], 1], [[1], 1], [[1], 2], [[1], 3]];
    for (const [factors, every] of ladders) {
      const powers = Array.from({ length: 64 }, (_, index) => base ** (index * every));
      const ticks = powers.flatMap((power) => factors.map((factor) => factor * power)).filter((tick) => tick >= low && tick <= high);
      if (ticks.length <= most) return ticks;
    }
  }
  const least = Math.max(1, (high - low) / most);
  const power = base ** Math.floor(Math.log(least) / Math.log(base));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= least);
  const first = Math.ceil(Math.max(low, 0) / step);
  return Array.from({ length: most + 1 }, (_, index) => (first + index) * step).filter((tick) => tick <= high);
}
