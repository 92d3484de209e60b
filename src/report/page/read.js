// Reading values off a series, with how precise they are.

/** A series counted by requests or by bytes: its measured points, and its curve if it has one. */
function view(trace, series, byBytes) {
  const curve = series.curve;
  return {
    ...series,
    label: series.bound ? `${series.policy} (${series.bound} bound)` : series.policy,
    total: byBytes ? trace.requestBytes : trace.requests,
    missed: byBytes ? series.missBytes : series.misses,
    gapClosed: series.gapClosed[Number(byBytes)],
    errors: series.errors[Number(byBytes)],
    steps: curve && { sizes: curve.capacities, missed: byBytes ? curve.miss_bytes : curve.misses },
    error: curve ? (byBytes ? curve.max_byte_error : curve.max_error) : 0,
  };
}

/** The index of the last of some rising sizes that is at most `size`, or -1. */
function lastAtMost(sizes, size) {
  let [low, high] = [0, sizes.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sizes[middle] <= size) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** The miss ratio at a size and whether it is exact, or null where nothing is known. */
function missRatioAt(series, size) {
  const measured = lastAtMost(series.sizes, size);
  if (series.sizes[measured] === size) return { ratio: series.missed[measured] / series.total, isExact: true };
  const step = series.steps ? lastAtMost(series.steps.sizes, size) : -1;
  if (step < 0) return null;
  const isExact = series.steps.sizes[step] === size || (series.error === 0 && series.curve.resolution === 0);
  return { ratio: series.steps.missed[step] / series.total, isExact };
}

const meets = (series, missed, hitRatio) => (series.total - missed) / series.total >= hitRatio;

/** The first of the measured sizes that reaches a hit ratio, as an index, or -1. */
const firstMeasured = (series, hitRatio) => series.missed.findIndex((missed) => meets(series, missed, hitRatio));

/** The size that was found for one of the targets that the results were made for. */
function answerFor(series, index) {
  if (!series.meets[index]) return null;
  const size = series.sizes[index];
  if (series.bound) return { least: size, size, precision: series.bound === "lower" ? "no smaller size can do" : "this size is enough" };
  return { least: size, size, precision: series.steps ? "exact" : "found by trying sizes" };
}

/** The range that holds the smallest size to reach a hit ratio and how it is known, or null if none is known to. */
function sizeFor(series, hitRatio) {
  const measured = firstMeasured(series, hitRatio);
  const step = series.steps ? series.steps.missed.findIndex((missed) => meets(series, missed, hitRatio)) : -1;

  if (step >= 0 && (measured < 0 || series.sizes[measured] >= series.steps.sizes[0])) {
    const { sizes, missed } = series.steps;
    let least = Math.ceil(sizes[step] * (1 - series.curve.resolution));
    if (step > 0 && meets(series, missed[step - 1] - series.error, hitRatio)) least = Math.min(least, sizes[step - 1] + 1);
    const size = Math.min(sizes[step], series.sizes[measured] ?? Infinity);
    if (step === 0 && series.curve.resolution > 0) return { least: 0, size, precision: "the curve starts at the largest object" };
    return least >= size ? { least: size, size, precision: "exact" } : { least, size, precision: "read off a thinned curve" };
  }
  if (measured < 0) return null;
  const least = measured > 0 ? series.sizes[measured - 1] + 1 : 0;
  const size = series.sizes[measured];
  return { least, size, precision: least === size ? "exact" : least ? "not measured in between" : "no smaller size was measured" };
}

function rangeText({ least, size }) {
  if (sizeText(least) === sizeText(size)) return sizeText(size);
  return least ? `${sizeText(least)} to ${sizeText(size)}` : `at most ${sizeText(size)}`;
}
