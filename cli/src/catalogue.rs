//! `karush settings`.

use std::process::ExitCode;

use karush::Setting;

use crate::failure::{Failure, print};

#[derive(clap::Args)]
pub struct Arguments {
    /// List only the settings whose names begin with this
    prefix: Option<String>,
}

pub fn main(arguments: &Arguments) -> Result<ExitCode, Failure> {
    let prefix = arguments.prefix.as_deref().unwrap_or_default();
    let chosen = Vec::from_iter(Setting::ALL.iter().filter(|it| it.name.starts_with(prefix)));
    if chosen.is_empty() {
        return Err(Failure(format!(
            "no setting begins with `{}`. `karush settings` lists them all",
            prefix.escape_debug()
        )));
    }
    print(|out| {
        for group in chosen.chunk_by(|a, b| (a.scope(), a.source) == (b.scope(), b.source)) {
            writeln!(out, "For {}. Source: {}", group[0].scope(), group[0].source)?;
            for setting in group {
                let default = format!("{:?}", setting.default);
                let (name, default) = (setting.name, default.trim_end_matches(".0"));
                let (range, meaning) = (setting.range(), setting.meaning);
                writeln!(
                    out,
                    "  {name:<24} default {default:<5} in {range:<15} {meaning}"
                )?;
            }
            writeln!(out)?;
        }
        writeln!(
            out,
            "Change one with --set NAME=VALUE, or in a study with --sweep NAME=A,B,C."
        )
    })?;
    Ok(ExitCode::SUCCESS)
}
