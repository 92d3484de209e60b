//! What a prefix cache's numbers come to, as the share of prompt tokens that it saves.

use super::part::Part;
use crate::{
    analysis::{Curve, Point, Unit},
    model::PromptShape,
    units::{bytes, counted, percent, ratio},
};

/// What was read, and how the ratio is defined. Published figures disagree on that.
pub(super) fn what_was_read(part: &Part<'_>, shape: PromptShape) -> Vec<String> {
    let (trace, about) = (part.trace, part.about());
    let size = shape.token_bytes.map_or(String::new(), |each| format!(" A token takes {}.", bytes(each)));
    let counted_tokens = match trace.warmup {
        0 => "all prompt tokens, from an empty cache".into(),
        warmup => format!("the prompt tokens after a warm-up of {}", counted(warmup, "token")),
    };
    vec![
        format!(
            "{} with {about}{}, in {} of {}.{size}",
            counted(shape.prompts, "prompt"),
            counted(trace.requests, "token"),
            counted(shape.blocks, "distinct block"),
            counted(shape.block_tokens, "token")
        ),
        format!(
            "The share saved, or hit ratio, is the tokens found in the cache over {counted_tokens}. Only whole blocks at a prompt's start count, and never its last token."
        ),
    ]
}

pub(super) fn ceiling(part: &Part<'_>) -> String {
    let (trace, share) =
        (part.trace, |tokens| ratio(tokens, part.trace.requests.saturating_sub(part.trace.warmup)));
    let expired = Some(trace.expired_misses).filter(|&tokens| tokens > 0);
    format!(
        "No cache saves more than {}{}: {} of the tokens are new{}, and {} are in a prompt's last block.",
        part.about(),
        percent(1.0 - trace.cold_miss_ratio()),
        percent(trace.first_request_ratio()),
        expired.map_or(String::new(), |tokens| format!(", {} have expired", percent(share(tokens)))),
        percent(share(trace.unsized_misses))
    )
}

/// The capacity that the longest prompt takes.
pub(super) fn longest(part: &Part<'_>) -> Option<u64> {
    let shape = part.trace.prompts?;
    let block = match part.unit() {
        Unit::Bytes => shape.block_tokens.saturating_mul(shape.token_bytes?),
        Unit::Tokens => shape.block_tokens,
        Unit::Objects | Unit::Blocks => 1,
    };
    Some(shape.longest_blocks.saturating_mul(block))
}

pub(super) fn enough(part: &Part<'_>) -> Vec<String> {
    let curves =
        part.series.iter().filter_map(|series| part.curve(series.policy)).filter(|_| part.floor() < 1.0);
    curves
        .map(|curve: &Curve| format!("{} under {}", part.unit().phrase(curve.flat_from), curve.policy))
        .collect()
}

/// Told at the size where the optimum is farthest ahead of lru, or else of the first other policy.
pub(super) fn optimum_saves(part: &Part<'_>) -> Option<String> {
    let (optimum, other) = (
        part.series.iter().find(|series| series.is_optimum())?,
        part.series.iter().filter(|series| series.is_online()).min_by_key(|series| series.policy != "lru")?,
    );
    let rows = other.points.iter().filter_map(|&own| Some((own, optimum.at(own.capacity)?)));
    let (own, best): (&Point, &Point) =
        rows.max_by_key(|(own, best)| own.misses.saturating_sub(best.misses))?;
    Some(match own.misses > best.misses {
        true => format!(
            "A perfect policy gains most at {}, where it saves {} of the tokens against {} for {}.",
            part.unit().phrase(own.capacity),
            percent(1.0 - best.miss_ratio),
            percent(1.0 - own.miss_ratio),
            other.policy
        ),
        false => format!("At these sizes a perfect policy saves no more than {}.", other.policy),
    })
}
