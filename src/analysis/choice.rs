//! Fitting the policies that were asked for to the kind of cache.

use crate::{
    error::{Error, Result},
    model::CacheKind,
    policy::Policy,
};

/// The policies as `cache` plays them. `all` stands for those that it has, and the defaults for its own.
pub(super) fn policies_in(cache: CacheKind, asked: &[Policy]) -> Result<Vec<Policy>> {
    let offered = &cache.spec().policies;
    let named = |names: &[&str]| names.iter().map(|name| name.parse()).collect::<Result<Vec<Policy>>>();
    let mut asked = if Policy::are_defaults(asked) { named(offered.default)? } else { asked.to_vec() };
    if let Some(general) = offered.general
        && let Some(at) = asked.iter().position(Policy::is_optional)
    {
        asked.retain(|policy| !policy.is_optional());
        asked.splice(at..at, named(&[offered.own, general].concat())?);
    }
    if asked.iter().any(Policy::is_optional) {
        let at = asked
            .iter()
            .position(|policy| policy.is_optional() && policy.is_optimum())
            .unwrap_or(asked.len());
        asked.splice(at..at, named(offered.added)?.into_iter().map(Policy::optional));
    }
    let fitted = |policy: Policy| match offered.general {
        _ if offered.own.contains(&policy.name()) && !policy.is_own() => {
            Ok(Policy::played_by_cache(policy.name(), offered.are_own_random))
        }
        None if policy.is_general() || offered.added.contains(&policy.family()) => Ok(policy),
        Some(general) if general.contains(&policy.name()) && !policy.is_own() => Ok(policy),
        _ => Err(refusal(cache, &policy)),
    };
    asked.into_iter().map(fitted).collect()
}

fn refusal(cache: CacheKind, policy: &Policy) -> Error {
    let names = |cache: CacheKind| {
        let offered = &cache.spec().policies;
        [offered.own, offered.added, offered.general.unwrap_or_default()].concat()
    };
    let owner = CacheKind::all().into_iter().find(|&other| names(other).contains(&policy.family()));
    let name = cache.name();
    Error::usage(match owner.filter(|_| !policy.is_general()) {
        Some(owner) => format!("{policy} is not a policy of the {name} cache; it needs --cache {owner}"),
        None => format!("the {name} cache has no policy {policy}; choose from {}", names(cache).join(", ")),
    })
}
