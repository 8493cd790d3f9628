//! Shows where a run's time goes, if `FRAMELOG_LOG` asks for it.

use std::{env, io};

use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::fmt::format::FmtSpan;
use tracing_subscriber::prelude::*;

use crate::output;

const VARIABLE: &str = "FRAMELOG_LOG";

/// Each span is a line on standard error when it ends, with its duration.
pub(crate) fn start() {
    let Some(value) = env::var_os(VARIABLE).filter(|value| !value.is_empty()) else { return };
    let Some(level) = value.to_str().and_then(|value| value.parse::<LevelFilter>().ok()) else {
        return output::warning(&format!("{VARIABLE} must be `info`, `debug` or `trace`; nothing is logged"));
    };
    let lines = tracing_subscriber::fmt::layer().with_writer(io::stderr).with_target(false);
    let lines = lines.with_timer(tracing_subscriber::fmt::time::uptime()).with_span_events(FmtSpan::CLOSE);
    tracing_subscriber::registry().with(lines).with(Targets::new().with_target("framelog", level)).init();
}
