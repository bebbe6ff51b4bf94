//! JUnit XML, which CI servers show as test results.

use std::io::{self, Write};

use super::case::{Case, State};
use super::escape::escaped;

pub fn write(cases: &[Case], file: &mut dyn Write) -> io::Result<()> {
    let count = |state| cases.iter().filter(|case| case.state == state).count();
    let tests = cases.len();
    let failures = count(State::Failed);
    let errors = count(State::Error);
    let totals =
        format!(r#"name="rastile" tests="{tests}" failures="{failures}" errors="{errors}""#);
    writeln!(file, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(file, "<testsuites {totals}>\n  <testsuite {totals}>")?;
    for case in cases {
        let message = escaped(&case.message);
        write!(file, r#"    <testcase classname="rastile" name="{}">"#, escaped(&case.name))?;
        // Jenkins shows the attribute, and GitLab only the body.
        match case.state {
            State::Passed | State::Blessed => write!(file, "<system-out>{message}</system-out>"),
            State::Failed => write!(file, r#"<failure message="{message}">{message}</failure>"#),
            State::Error => write!(file, r#"<error message="{message}">{message}</error>"#),
        }?;
        writeln!(file, "</testcase>")?;
    }
    writeln!(file, "  </testsuite>\n</testsuites>")
}
