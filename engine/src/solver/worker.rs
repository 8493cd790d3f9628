//! The solver process: it answers queries until its input closes.

use std::io;

use crossbeam_channel::unbounded;
use framelog_rules::verify::smt::{Answer, Query};
use z3::Config;

use super::session::Limited;
use super::wire;

/// Z3 gives up on a query, or dies, rather than take more than this.
const MEMORY_MEGABYTES: &str = "2048";

/// A query gets this many steps in the long-lived context, whose past sways Z3's search. One that needs more
/// starts over in a new context, so that whether it runs out depends on the query alone.
const QUICK_STEPS: u32 = 400_000;

/// The main function of a solver process.
pub fn serve() -> io::Result<()> {
    let (received, requests) = unbounded();
    // This thread keeps reading while Z3 works, so the process ends with its parent even in mid-query.
    std::thread::spawn(move || {
        let mut input = io::stdin().lock();
        while wire::receive(&mut input).is_ok_and(|request| received.send(request).is_ok()) {}
        // SAFETY: `_exit` takes no pointers. Unlike `exit`, it runs no destructors under the busy solver.
        unsafe { libc::_exit(0) }
    });
    z3::set_global_param("memory_max_size", MEMORY_MEGABYTES);
    let mut warm = Limited::new();
    for request in requests {
        let query: Query = postcard::from_bytes(&request).map_err(io::Error::other)?;
        let mut answer = warm.solve(&query, query.steps.min(QUICK_STEPS));
        if answer.is_none() && query.steps > QUICK_STEPS {
            answer = z3::with_z3_config(&Config::new(), || Limited::new().solve(&query, query.steps));
        }
        let reply = postcard::to_stdvec(&answer.unwrap_or(Answer::OutOfSteps)).map_err(io::Error::other)?;
        wire::send(&mut io::stdout().lock(), &reply)?;
    }
    Ok(())
}
