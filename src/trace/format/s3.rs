//! Amazon S3's server access logs.

use super::spec::Spec;
use crate::trace::{
    parse::LOGGED,
    table::{Description, Layout, Shape, Web},
};

pub(super) static FORMAT: Spec = Spec::described(
    "s3",
    &[Description {
        size: "sent",
        time: "time",
        shapes: &[
            ("time", Shape { what: "a time", fits: |time| time.get(2) == Some(&b'/') }),
            (
                "operation",
                Shape { what: "an operation such as REST.GET.OBJECT", fits: |name| name.contains(&b'.') },
            ),
        ],
        ..Description::web(
            Layout::Fixed(
                &[LOGGED],
                "owner bucket time client requester request_id operation object request status error sent object_size ...",
            ),
            Web { host: "bucket", ..Web::USUAL },
        )
    }],
);
