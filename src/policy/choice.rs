//! A policy as the user chooses it: a name and parameters, or code of their own.

use super::{
    builtin::{FOR_SETS, REGISTRY},
    evictor::Evictor,
    loading::Loading,
    of_caches::{OF_CACHES, PLAYED_BY_CACHE},
    ranked::Ranked,
    replay::{self, Started},
    setup::Setup,
    spec::{Kernels, Parameter, Spec},
};
use crate::{
    access::HeldTrace,
    error::{Error, Result},
    stack::{PriorityList, PriorityStack, Ranking},
};
use std::sync::Arc;

type MakeReplay = dyn for<'a> Fn(&Setup<'a>) -> Started<'a> + Send + Sync;
type MakeList = dyn Fn(&Setup<'_>) -> Result<Box<dyn PriorityList>> + Send + Sync;

/// An eviction policy with its parameters.
///
/// ```
/// use cachecurve::Policy;
///
/// let tuned: Policy = "S3FIFO:small=0.2".parse()?;
/// assert_eq!(tuned.name(), "s3fifo:small=0.2");
/// assert_eq!(Policy::list("lru,belady")?[1].name(), "opt");
/// # Ok::<(), cachecurve::Error>(())
/// ```
#[derive(Clone)]
pub struct Policy {
    name: String,
    spec: &'static Spec,
    values: Vec<f64>,
    loading: Loading,
    own_replay: Option<Arc<MakeReplay>>,
    own_list: Option<Arc<MakeList>>,
    is_random: bool,
    asked: Asked,
}

/// How a policy came to be in a list.
#[derive(Clone, Copy, PartialEq)]
enum Asked {
    ByName,
    ThroughAll,
    ByDefault,
}

static OWN: Spec = Spec::new("", "A policy of your own.", "", "chosen by the policy");

impl Policy {
    fn of(spec: &'static Spec) -> Self {
        let values = spec.parameters.iter().map(|parameter| parameter.default).collect();
        Self {
            name: spec.name.into(),
            spec,
            values,
            loading: Loading::default(),
            own_replay: None,
            own_list: None,
            is_random: spec.is_random,
            asked: Asked::ByName,
        }
    }

    /// Every built-in policy, with its default parameters. A run leaves out those that it cannot use, with a note.
    pub fn all() -> Vec<Self> {
        REGISTRY.iter().copied().map(|spec| Self { asked: Asked::ThroughAll, ..Self::of(spec) }).collect()
    }

    /// Reads policies separated by commas. `all` stands for [`Policy::all`].
    pub fn list(text: &str) -> Result<Vec<Self>> {
        let each = |item: &str| {
            if item.trim().eq_ignore_ascii_case("all") {
                Ok(Self::all())
            } else {
                item.parse().map(|one| vec![one])
            }
        };
        Ok(text.split(',').map(each).collect::<Result<Vec<_>>>()?.concat())
    }

    /// A policy of your own. `make` is called once for each capacity.
    pub fn from_evictor<E: Evictor + 'static>(
        name: &str,
        make: impl Fn(&Setup<'_>) -> Result<E> + Send + Sync + 'static,
    ) -> Self {
        let own_replay: Arc<MakeReplay> = Arc::new(move |setup| replay::start(setup, make(setup)?));
        Self { name: crate::escape::printable(name), own_replay: Some(own_replay), ..Self::of(&OWN) }
    }

    /// A priority list of your own. `make` is called once for each pass over the trace.
    pub fn from_priority_list<L: PriorityList + 'static>(
        name: &str,
        make: impl Fn(&Setup<'_>) -> Result<L> + Send + Sync + 'static,
    ) -> Self {
        let own_list: Arc<MakeList> = Arc::new(move |setup| Ok(Box::new(make(setup)?)));
        Self { name: crate::escape::printable(name), own_list: Some(own_list), ..Self::of(&OWN) }
    }

    /// Marks a policy of your own as making random choices, so that its rows are means over
    /// [`Options::trials`](crate::Options::trials) and not exact counts.
    pub fn randomised(self) -> Self {
        Self { is_random: self.is_random || self.is_own(), ..self }
    }

    /// The name that results carry, with any parameters that were given.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The rule, in a sentence.
    pub fn summary(&self) -> &'static str {
        self.spec.summary
    }

    /// The paper that the policy follows; empty if there is none.
    pub fn paper(&self) -> &'static str {
        self.spec.paper
    }

    /// The parameters that the policy takes.
    pub fn parameters(&self) -> &'static [Parameter] {
        self.spec.parameters
    }

    /// Whether each cache holds all that a smaller one does, so that one pass gives every size.
    pub fn is_stack_algorithm(&self) -> bool {
        self.loading.is_plain() && (self.spec.list.is_some() || self.own_list.is_some())
    }

    /// Whether the misses depend on the seed.
    pub fn is_random(&self) -> bool {
        self.is_random || self.loading.is_random()
    }

    /// Whether a built-in policy may decline to load a missed object, when capacities are in objects.
    pub fn can_refuse(&self) -> bool {
        self.spec.can_refuse || self.loading.can_refuse()
    }

    /// Whether capacities may be in bytes.
    pub fn supports_bytes(&self) -> bool {
        self.spec.supports_bytes
    }

    /// The same, as if `all` had stood for it.
    pub(crate) fn optional(self) -> Self {
        Self { asked: Asked::ThroughAll, ..self }
    }

    /// The name without any parameters.
    pub(crate) fn family(&self) -> &'static str {
        self.spec.name
    }

    /// Fails on a policy that only some kind of cache has.
    pub(crate) fn check_general(&self) -> Result<()> {
        let fault = || Error::usage(format!("{self} needs its own kind of cache; see `cachecurve caches`"));
        self.is_general().then_some(()).ok_or_else(fault)
    }

    pub(crate) fn is_optional(&self) -> bool {
        self.asked == Asked::ThroughAll
    }

    pub(crate) fn is_optimum(&self) -> bool {
        matches!(self.kernels(), Some(Kernels::Opt { .. }))
    }

    /// `lru` and `opt`, which give way to a kind of cache's own defaults.
    pub(crate) fn defaults() -> Vec<Self> {
        let named = Self::list("lru,opt").unwrap_or_default();
        named.into_iter().map(|policy| Self { asked: Asked::ByDefault, ..policy }).collect()
    }

    pub(crate) fn are_defaults(policies: &[Self]) -> bool {
        policies.len() == 2 && policies.iter().all(|policy| policy.asked == Asked::ByDefault)
    }

    /// The policy of this name that a kind of cache plays for itself.
    pub(crate) fn played_by_cache(name: &str, is_random: bool) -> Self {
        Self { name: name.into(), is_random, ..Self::of(&PLAYED_BY_CACHE) }
    }

    pub(crate) fn is_played_by_cache(&self) -> bool {
        std::ptr::eq(self.spec, &PLAYED_BY_CACHE)
    }

    /// Whether it can run in any cache that takes general policies.
    pub(crate) fn is_general(&self) -> bool {
        !OF_CACHES.iter().chain(FOR_SETS.iter().copied()).any(|spec| std::ptr::eq(self.spec, spec))
    }

    pub(crate) fn is_own(&self) -> bool {
        std::ptr::eq(self.spec, &OWN)
    }

    pub(crate) fn kernels(&self) -> Option<Kernels> {
        self.spec.kernels.filter(|_| self.loading.is_plain())
    }

    pub(crate) fn is_marking(&self) -> bool {
        self.spec.is_marking && self.loading.is_plain()
    }

    /// Whether admission or prefetching decides what it loads.
    pub(crate) fn has_loading_rules(&self) -> bool {
        !self.loading.is_plain()
    }

    pub(crate) fn prefetches(&self) -> bool {
        self.loading.prefetches()
    }

    pub(crate) fn sees_future(&self) -> bool {
        self.spec.sees_future
    }

    pub(crate) fn victim_rule(&self) -> &'static str {
        self.spec.victim
    }

    /// Whether a request can change the priority of other objects, in a trace of so many.
    pub(crate) fn reorders_others(&self, objects: usize) -> Result<bool> {
        Ok(self.is_own()
            && self
                .ranking(&Setup::new(&HeldTrace::in_memory(Vec::new(), objects)?, 1, 0))?
                .reorders_others())
    }

    fn ranking(&self, setup: &Setup<'_>) -> Result<Ranking> {
        let list = match (&self.own_list, self.spec.list) {
            (Some(make), _) => make(setup)?,
            (None, Some(make)) => make(&Setup { parameters: &self.values, ..*setup })?,
            (None, None) => {
                self.check_general()?;
                return Err(Error::usage(format!(
                    "{self} is not a stack algorithm, so it needs a replay for each size"
                )));
            }
        };
        Ranking::new(list, setup.objects())
    }

    pub(crate) fn replay<'a>(&'a self, setup: Setup<'a>) -> Started<'a> {
        self.loading.around(Setup { parameters: &self.values, ..setup }, |setup| {
            match (&self.own_replay, self.spec.replay) {
                (Some(make), _) => make(&setup),
                (None, Some(make)) => make(&setup),
                (None, None) => {
                    replay::start(&setup, Ranked::new(&setup, self.ranking(&setup)?, self.spec.can_refuse)?)
                }
            }
        })
    }

    /// The stack, as deep as the setup's capacity.
    pub(crate) fn stack(&self, setup: Setup<'_>) -> Result<PriorityStack> {
        Ok(PriorityStack::new(
            self.ranking(&setup)?,
            self.can_refuse(),
            setup.capacity.try_into().unwrap_or(usize::MAX),
        ))
    }
}

impl std::str::FromStr for Policy {
    type Err = Error;

    /// Reads `name` or `name:parameter=value:...`, in any letter case.
    fn from_str(text: &str) -> Result<Self> {
        if text.contains(',') {
            return Err(Error::usage(format!("{text:?} is a list, but one policy is needed here")));
        }
        let text = text.trim().to_lowercase();
        let mut parts = text.split(':').map(str::trim);
        let name = parts.next().unwrap_or_default();
        let is_named = |known: &&str| known.replace('-', "") == name.replace(['-', '_'], "");
        let spec = REGISTRY
            .iter()
            .chain(FOR_SETS)
            .copied()
            .chain(OF_CACHES)
            .find(|spec| spec.aliases.iter().chain([&spec.name]).any(is_named))
            .ok_or_else(|| {
                let names: Vec<_> = REGISTRY.iter().map(|spec| spec.name).collect();
                Error::usage(format!(
                    "{name:?} is not a policy; choose from {}, or see `cachecurve caches` for a server's own",
                    names.join(", ")
                ))
            })?;

        let (mut policy, mut given) = (Self::of(spec), Vec::new());
        for part in parts {
            let (key, value) = part.split_once('=').unwrap_or((part, ""));
            if let Some(name) = Loading::NAMES.into_iter().find(|&name| name == key.trim().replace('_', "-"))
            {
                if spec.sees_future || (spec.replay.is_none() && spec.list.is_none()) {
                    return Err(Error::usage(format!(
                        "{name} is for the online policies of `cachecurve policies`, and not for {}",
                        spec.name
                    )));
                }
                let value = policy.loading.set(name, value.trim())?;
                policy.name += &format!(":{name}={value}");
                continue;
            }
            let Some(index) = spec.parameters.iter().position(|parameter| parameter.name == key.trim())
            else {
                let names: Vec<_> = spec.parameters.iter().map(|parameter| parameter.name).collect();
                let known = if names.is_empty() {
                    "takes none of its own".into()
                } else {
                    format!("takes {}", names.join(", "))
                };
                return Err(Error::usage(format!(
                    "{} has no parameter {key:?}; it {known}; an online policy also takes admit, max-size and prefetch",
                    spec.name
                )));
            };
            let parameter = &spec.parameters[index];
            let Parameter { name, min, max, default, is_whole, .. } = parameter;
            policy.values[index] =
                parameter.parse(value.trim()).filter(|_| !given.contains(&index)).ok_or_else(|| {
                    let kind = if *is_whole { "whole number" } else { "number" };
                    Error::usage(format!(
                        "{part:?}: {name} takes one {kind} from {min} to {max}, as in {}:{name}={default}",
                        spec.name
                    ))
                })?;
            given.push(index);
            policy.name += &format!(":{name}={}", policy.values[index]);
        }
        Ok(policy)
    }
}

impl std::fmt::Display for Policy {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(&self.name)
    }
}

impl std::fmt::Debug for Policy {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(&self.name)
    }
}
