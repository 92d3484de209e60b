//! Cloudflare's Logpush of HTTP requests.

use super::spec::Spec;
use crate::trace::table::{Description, Layout, Web};

pub(super) static FORMAT: Spec = Spec::described(
    "cloudflare",
    &[Description {
        size: "EdgeResponseBodyBytes|EdgeResponseBytes",
        time: "EdgeStartTimestamp|EdgeEndTimestamp|Datetime",
        fields: &[("client", "ClientIP")],
        ..Description::web(
            Layout::Named("ClientRequestURI|ClientRequestPath"),
            Web {
                method: "ClientRequestMethod",
                target: "ClientRequestURI",
                path: "ClientRequestPath",
                query: "ClientRequestQuery",
                host: "ClientRequestHost",
                status: "EdgeResponseStatus",
                request: "",
            },
        )
    }],
);
