//! The best online policy for independent requests, from Aho, Denning and Ullman, "Principles of
//! optimal page replacement" (1971). Frequencies over the whole trace stand in for probabilities.

use super::prelude::*;

pub(super) static A0: Spec = Spec {
    list: Some(list),
    sees_future: true,
    ..Spec::new(
        "a0",
        "Evicts the least often requested over the whole trace.",
        "Aho, Denning and Ullman 1971",
        "fewest requests in the whole trace",
    )
};

fn list(setup: &Setup<'_>) -> Result<Box<dyn PriorityList>> {
    let mut counts = Pages::<f64>::zeroed(setup.objects())?;
    for accesses in setup.trace.batches(setup.preloaded..setup.trace.len, false) {
        let accesses = accesses?;
        for (index, &id) in accesses.ids.iter().enumerate() {
            let is_read = accesses.kind(index).is_read();
            counts.get_mut(id as usize).into_iter().for_each(|count| *count += f64::from(u8::from(is_read)));
        }
    }
    scored(setup.objects(), move |object, _| counts[object as usize])
}
