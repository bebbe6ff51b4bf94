//! An upper bound on the memory that the TOML parser takes, whose allocations cannot fail.
//!
//! The figures were measured with a counting allocator, on files made of one construct each.

/// A table is a node of a B-tree.
const BYTES_PER_TABLE: usize = 1200;
/// An entry of a table or an array, which may have just doubled its capacity.
const BYTES_PER_VALUE: usize = 300;
/// The parser lists all tokens, and then all events.
const BYTES_PER_TOKEN: usize = 100;

pub(super) fn peak_bytes(source: &str) -> usize {
    let of_line = |line: &str| {
        let is_header = line.trim_start().starts_with('[');
        let pieces = line.split_inclusive(ends_word).map(of_piece);
        pieces.fold(usize::from(is_header) * BYTES_PER_TABLE, usize::saturating_add)
    };
    source.split_inclusive('\n').map(of_line).fold(0, usize::saturating_add)
}

fn ends_word(character: char) -> bool {
    character.is_ascii_whitespace() || ",=[]{}".contains(character)
}

/// A piece is a word, which may be empty, and the character that ends it.
fn of_piece(piece: &str) -> usize {
    let word = piece.trim_end_matches(ends_word);
    // A dot opens a table unless it is in a number, and even that may be a key.
    let is_number = !piece.ends_with('=') && word.parse::<f64>().is_ok();
    let dots = if is_number { 0 } else { word.matches('.').count() };
    let of_ending = match piece.as_bytes().last() {
        Some(b'{') => BYTES_PER_TABLE,
        Some(b',' | b'=' | b'[') => BYTES_PER_VALUE,
        _ => 0,
    };
    dots * (BYTES_PER_TABLE + 2 * BYTES_PER_TOKEN) + of_ending + BYTES_PER_TOKEN + 2 * piece.len()
}
