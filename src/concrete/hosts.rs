//! The file that lists a cluster's processes.

use std::path::Path;

use framelog_engine::concrete::Cluster;

use crate::exit::{Failure, Result};
use crate::input;

pub(super) fn cluster(hosts: &Path, process: usize) -> Result<Cluster> {
    let source = input::read(hosts)?;
    let mut addresses: Vec<String> = Vec::new();
    for (number, line) in (1..).zip(source.text().lines()) {
        let address = line.split('#').next().unwrap_or_default().trim();
        let has_port = address
            .rsplit_once(':')
            .is_some_and(|(host, port)| !host.is_empty() && port.parse::<u16>().is_ok_and(|port| port > 0));
        let problem = match address {
            "" => continue,
            _ if !has_port => "is not `host:port`",
            _ if addresses.iter().any(|earlier| earlier == address) => "is listed twice",
            _ => {
                addresses.push(address.to_owned());
                continue;
            }
        };
        return Err(Failure::Input(format!("{}:{number}: `{address}` {problem}", source.name())));
    }
    if process >= addresses.len() {
        return Err(Failure::Input(format!(
            "there is no process {process}: `{}` lists {}, counted from 0",
            source.name(),
            addresses.len()
        )));
    }
    Ok(Cluster { addresses, process })
}
