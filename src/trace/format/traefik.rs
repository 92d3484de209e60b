//! Traefik's access log, in JSON.

use super::spec::Spec;
use crate::trace::table::{Description, Layout, Web};

pub(super) static FORMAT: Spec = Spec::described(
    "traefik",
    &[Description {
        size: "DownstreamContentSize",
        time: "StartUTC|StartLocal|time",
        fields: &[("client", "ClientHost")],
        ..Description::web(
            Layout::Named("RequestPath RequestMethod DownstreamStatus|DownstreamContentSize"),
            Web {
                method: "RequestMethod",
                target: "RequestPath",
                host: "RequestHost|RequestAddr",
                status: "DownstreamStatus",
                ..Web::USUAL
            },
        )
    }],
);
