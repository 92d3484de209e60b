//! Sharing out whole steps of memory at the least cost. Curves with cliffs defeat any greedy rule, so this is dynamic programming.

/// `costs` has each group's cost with each number of steps from 0 to `steps`, and infinity where that is not allowed.
/// Returns the steps of each group. Of equally good answers it is one that uses the fewest.
pub(super) fn allot(costs: &[Vec<f64>], steps: usize) -> Option<Vec<usize>> {
    // The least cost of the groups so far, with exactly so many steps in all.
    let mut least = vec![f64::INFINITY; steps + 1];
    least[0] = 0.0;
    let mut choices: Vec<Vec<u32>> = Vec::new();
    for costs in costs {
        let (mut next, mut chosen) = (vec![f64::INFINITY; steps + 1], vec![0; steps + 1]);
        let mut lowest = f64::INFINITY;
        for (own, &cost) in costs.iter().enumerate() {
            // More steps at no lower a cost are never wanted.
            if cost >= lowest {
                continue;
            }
            lowest = cost;
            for ((before, next), chosen) in least.iter().zip(&mut next[own..]).zip(&mut chosen[own..]) {
                if before + cost < *next {
                    (*next, *chosen) = (before + cost, own as u32);
                }
            }
        }
        least = next;
        choices.push(chosen);
    }
    let mut left =
        (0..=steps).min_by(|&a, &b| least[a].total_cmp(&least[b])).filter(|&used| least[used].is_finite())?;
    let mut allotted = vec![0; costs.len()];
    for (own, chosen) in allotted.iter_mut().zip(&choices).rev() {
        *own = chosen[left] as usize;
        left -= *own;
    }
    Some(allotted)
}
