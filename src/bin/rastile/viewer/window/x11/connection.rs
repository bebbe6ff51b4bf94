//! Connecting to the X server that `DISPLAY` names.

use std::env;

use x11rb::errors::ConnectError;
use x11rb::rust_connection::RustConnection;

use crate::common::outcome::Outcome;

/// Returns the number of the default screen too.
pub fn connect() -> Outcome<(RustConnection, usize)> {
    let refusal = |cause: &str| {
        format!(
            "cannot open a window: {cause}; without a display, 'rastile render' writes pictures to files"
        )
    };
    let display = env::var("DISPLAY").ok().filter(|display| !display.is_empty());
    let display = display.ok_or_else(|| refusal("DISPLAY is not set"))?;
    // Guides to containers recommend `unix:0`, which x11rb would take for a path.
    let name = match display.strip_prefix("unix:") {
        Some(number) if number.starts_with(char::is_numeric) => format!("unix/:{number}"),
        _ => display.clone(),
    };
    #[cfg(target_os = "linux")]
    if let Some(connected) = connect_to_abstract_socket(&name) {
        return Ok(connected);
    }
    Ok(RustConnection::connect(Some(&name)).map_err(|error| {
        let cause = match error {
            ConnectError::SetupFailed(failure) => String::from_utf8_lossy(&failure.reason).into(),
            other => other.to_string(),
        };
        refusal(&format!("display {display}: {}", cause.trim()))
    })?)
}

/// This is the only way to a local server from a container or a service that has its own `/tmp`.
/// Xlib tries it first, but x11rb does not try it.
#[cfg(target_os = "linux")]
fn connect_to_abstract_socket(name: &str) -> Option<(RustConnection, usize)> {
    use std::os::linux::net::SocketAddrExt;
    use std::os::unix::net::{SocketAddr, UnixStream};

    use x11rb::reexports::x11rb_protocol::parse_display::parse_display;
    use x11rb::reexports::x11rb_protocol::xauth::get_auth;
    use x11rb::rust_connection::DefaultStream;

    let parsed = parse_display(Some(name)).ok().filter(|parsed| parsed.host.is_empty())?;
    let socket = SocketAddr::from_abstract_name(format!("/tmp/.X11-unix/X{}", parsed.display));
    let socket = UnixStream::connect_addr(&socket.ok()?).ok()?;
    let (stream, (family, host)) = DefaultStream::from_unix_stream(socket).ok()?;
    let (method, cookie) =
        get_auth(family, &host, parsed.display).ok().flatten().unwrap_or_default();
    let screen = parsed.screen.into();
    let connection =
        RustConnection::connect_to_stream_with_auth_info(stream, screen, method, cookie);
    Some((connection.ok()?, screen))
}
