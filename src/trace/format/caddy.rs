//! Caddy's access log, in JSON.

use super::spec::Spec;
use crate::trace::table::{Description, Layout, Web};

pub(super) static FORMAT: Spec = Spec::described(
    "caddy",
    &[Description {
        size: "size",
        time: "ts",
        fields: &[("client", "request.client_ip|request.remote_ip|request.remote_addr")],
        ..Description::web(
            // Errors and a proxy's messages repeat the request, but have no size.
            Layout::Named("request.uri request.method size msg"),
            Web {
                request: "",
                method: "request.method",
                target: "request.uri",
                host: "request.host",
                ..Web::USUAL
            },
        )
    }],
);
