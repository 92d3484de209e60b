//! Farthest in future, from Belady, "A study of replacement algorithms for a virtual-storage
//! computer" (1966). Curves come from the kernels in `stack`; this form also names the victims.

use super::prelude::*;

const VICTIM: &str = "requested farthest in the future";

pub(super) static OPT: Spec = Spec {
    aliases: &["belady", "min", "ff", "optimal"],
    list: Some(list),
    kernels: Some(Kernels::Opt { bypass: false }),
    sees_future: true,
    ..Spec::new("opt", "The optimum: evicts the object whose next request is latest.", "Belady 1966", VICTIM)
};

pub(super) static OPT_BYPASS: Spec = Spec {
    list: Some(list),
    kernels: Some(Kernels::Opt { bypass: true }),
    sees_future: true,
    can_refuse: true,
    ..Spec::new("opt-bypass", "The optimum when a missed object need not be loaded.", "Belady 1966", VICTIM)
};

fn list(setup: &Setup<'_>) -> Result<Box<dyn PriorityList>> {
    let mut next_uses = setup.trace.next_uses()?.into_iter();
    scored(setup.objects(), move |_, _| -f64::from(next_uses.next().unwrap_or(u32::MAX)))
}
