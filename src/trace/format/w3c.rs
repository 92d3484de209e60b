//! Web logs in the W3C extended format, as IIS and CloudFront write them.

use super::spec::Spec;
use crate::trace::table::{Description, Layout, Web};

pub(super) static FORMAT: Spec = Spec::described(
    "w3c",
    &[Description {
        size: "sc-bytes",
        time: "time|time-local|timestamp",
        date: "date|date-local",
        fields: &[("client", "c-ip")],
        ..Description::web(
            Layout::Named("cs-uri-stem|cs-uri-path|cs-uri"),
            Web {
                method: "cs-method",
                target: "cs-uri",
                path: "cs-uri-stem|cs-uri-path",
                query: "cs-uri-query",
                host: "cs-host",
                status: "sc-status",
                request: "",
            },
        )
    }],
);
