//! The access logs of Amazon's application and classic load balancers.

use super::spec::Spec;
use crate::trace::{
    parse::LOGGED,
    table::{Description, Layout, NUMBER, Shape, Web},
};

pub(super) static FORMAT: Spec = Spec::described(
    "alb",
    &[
        log(
            "type time balancer client server request_time server_time response_time status server_status received sent request [agent] ...",
        ),
        log(
            "time balancer client server request_time server_time response_time status server_status received sent request [agent] ...",
        ),
    ],
);

const fn log(columns: &'static str) -> Description {
    const TIME: Shape =
        Shape { what: "a time", fits: |time| time.get(10) == Some(&b'T') && time.ends_with(b"Z") };
    Description {
        size: "sent",
        time: "time",
        shapes: &[("time", TIME), ("request_time server_time response_time received", NUMBER)],
        ..Description::web(Layout::Fixed(&[LOGGED], columns), Web::USUAL)
    }
}
