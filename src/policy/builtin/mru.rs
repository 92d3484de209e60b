//! Most recently used.

use super::prelude::*;

pub(super) static MRU: Spec = Spec {
    list: Some(list),
    ..Spec::new(
        "mru",
        "Evicts the most recently requested.",
        "Chou and DeWitt 1985",
        "most recently requested",
    )
};

fn list(setup: &Setup<'_>) -> Result<Box<dyn PriorityList>> {
    let mut time = 0.0;
    scored(setup.objects(), move |_, _| {
        time += 1.0;
        -time
    })
}
