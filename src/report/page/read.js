// Reading values off a series, with how precise they are.

/** A series counted by requests or by bytes: its measured points, and its curve if it has one. */
function view(trace, series, byBytes) {
  const curve = series.curve;
  return {
    ...series,
    label: series.bound ? `${series.policy} (${series.bound} bound)` : series.policy,
    total: byBytes ? trace.requestBytes : trace.requests,
    missed: byBytes ? series.missBytes : series.misses,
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

/** The smallest size known to reach a hit ratio and how sure that is, or null if none does. */
function sizeFor(series, hitRatio) {
  const meets = (missed) => (series.total - missed) / series.total >= hitRatio;
  const measured = series.missed.findIndex(meets);
  const step = series.steps ? series.steps.missed.findIndex(meets) : -1;
  const estimate = data.sampled ? "an estimate from a sample; " : "";

  if (step >= 0 && (measured < 0 || series.sizes[measured] >= series.steps.sizes[0])) {
    const { sizes, missed } = series.steps;
    let least = Math.ceil(sizes[step] * (1 - series.curve.resolution));
    if (step > 0 && meets(missed[step - 1] - series.error)) least = Math.min(least, sizes[step - 1] + 1);
    const size = Math.min(sizes[step], series.sizes[measured] ?? Infinity);
    if (step === 0 && series.curve.resolution > 0) return { size, precision: `${estimate}a smaller size may do: the curve starts at the largest object` };
    if (least >= size) return { size, precision: data.sampled ? "an estimate from a sample" : "exact" };
    return { size, precision: `${estimate}read off a thinned curve: the least size is between ${sizeText(least)} and this` };
  }
  if (measured < 0) return null;
  const before = measured > 0 ? `${sizeText(series.sizes[measured - 1])} falls short` : "no smaller size was measured";
  const what = series.bound === "lower" ? "the first measured size not ruled out" : "the first measured size that does";
  return { size: series.sizes[measured], precision: `${estimate}${what}; ${before}` };
}
