//! Names that are not in UTF-8.
//!
//! Nothing in an MTL file or a ZIP archive says which code page wrote it. Such a name is first read
//! as Windows-1252, which keeps every byte, so that it can be read again in the other code pages.

use std::borrow::Cow;

use encoding_rs::{Encoding, WINDOWS_1252};

use crate::memory;

/// The likeliest come first. UTF-8 is for names that a program has encoded twice.
static CODE_PAGES: [&Encoding; 19] = [
    encoding_rs::GBK,
    encoding_rs::SHIFT_JIS,
    encoding_rs::WINDOWS_1251,
    encoding_rs::EUC_KR,
    encoding_rs::BIG5,
    encoding_rs::WINDOWS_1250,
    encoding_rs::WINDOWS_1253,
    encoding_rs::WINDOWS_1254,
    encoding_rs::WINDOWS_1255,
    encoding_rs::WINDOWS_1256,
    encoding_rs::WINDOWS_1257,
    encoding_rs::WINDOWS_1258,
    encoding_rs::WINDOWS_874,
    encoding_rs::IBM866,
    encoding_rs::KOI8_R,
    encoding_rs::EUC_JP,
    encoding_rs::ISO_8859_2,
    encoding_rs::MACINTOSH,
    encoding_rs::UTF_8,
];

/// UTF-8 if it is valid as that, and otherwise Windows-1252.
pub(super) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    // The decoder makes room for three bytes of each, and then grows its buffer once.
    let _claim = memory::claim(6 * bytes.len());
    WINDOWS_1252.decode_without_bom_handling(bytes).0
}

/// What else the bytes of a stored file's name may mean, if they are not UTF-8.
pub(super) fn aliases(bytes: &[u8]) -> Vec<String> {
    match str::from_utf8(bytes) {
        Ok(_) => Vec::new(),
        Err(_) => readings(bytes).map(|(_, text)| text).collect(),
    }
}

/// What else a name from [`decode`] may have meant, each with the name of its code page.
pub(super) fn other_readings(name: &str) -> Vec<(&'static str, String)> {
    if name.is_ascii() {
        return Vec::new();
    }
    let (bytes, _, is_unmappable) = WINDOWS_1252.encode(name);
    // A short name in a double-byte code page can be valid UTF-8 by chance.
    let originals = (!is_unmappable).then_some(&*bytes).into_iter().chain([name.as_bytes()]);
    let mut found: Vec<(&str, String)> = Vec::new();
    for (code_page, text) in originals.flat_map(readings) {
        if text != name && found.iter().all(|(_, known)| *known != text) {
            found.push((code_page, text));
        }
    }
    found
}

/// The text in each code page that allows these bytes.
fn readings(bytes: &[u8]) -> impl Iterator<Item = (&'static str, String)> {
    CODE_PAGES.iter().filter_map(move |code_page| {
        let text = code_page.decode_without_bom_handling_and_without_replacement(bytes)?;
        Some((code_page.name(), text.into_owned()))
    })
}
