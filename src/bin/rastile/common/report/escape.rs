//! Escaping text for HTML and XML.

/// Makes text safe inside an element or a quoted attribute, of HTML and of XML alike.
pub fn escaped(text: &str) -> String {
    // XML forbids these characters, even as character references.
    let is_forbidden =
        |character: char| character.is_control() || matches!(character, '\u{FFFE}' | '\u{FFFF}');
    let text = text.replace(is_forbidden, "\u{FFFD}").replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").replace('\'', "&#39;")
}
