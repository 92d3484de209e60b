//! O'Neil, O'Neil and Weikum, "The LRU-K page replacement algorithm for database disk buffering"
//! (1993). There is no correlated reference period, and history is kept for ever.

use super::prelude::*;

pub(super) static LRU_K: Spec = Spec {
    parameters: &[Parameter::whole("k", 2, 1, 8, "which latest request decides")],
    list: Some(list),
    ..Spec::new(
        "lru-k",
        "Evicts the object whose k-th latest request is oldest.",
        "O'Neil, O'Neil and Weikum 1993",
        "its k-th latest request is oldest, or it has fewer",
    )
};

fn list(setup: &Setup<'_>) -> Result<Box<dyn PriorityList>> {
    let k = setup.parameters[0] as usize;
    let (mut histories, mut time) = (Pages::<f64>::zeroed(setup.objects() * k)?, 0.0);
    scored(setup.objects(), move |object, _| {
        let history = &mut histories[object as usize * k..][..k];
        time += 1.0;
        history.copy_within(1.., 0);
        history[k - 1] = time;
        history[0]
    })
}
