//! The decoder against `meshoptimizer-rs`, on what that crate encodes and on damaged copies of it.

use meshoptimizer_rs::Workspace;
use meshoptimizer_rs::codec::{self, Filter, Mode, VertexEncoding};
use proptest::prelude::*;

use super::*;

fn ours(mode: &str, filter: &str, count: usize, stride: usize, source: &[u8]) -> Option<Vec<u8>> {
    let (mode, filter) = (mode.into(), filter.into());
    let view = Meshopt { mode, filter, count, byte_stride: stride, ..Meshopt::default() };
    decode(&view, source).ok()
}

fn theirs(mode: &str, filter: &str, count: usize, stride: usize, source: &[u8]) -> Option<Vec<u8>> {
    let (mode, filter) = (Mode::parse(mode).ok()?, Filter::parse(filter).ok()?);
    codec::decode_buffer_view(mode, filter, count, stride, source, &mut Workspace::default()).ok()
}

fn encode(bytes: &[u8], stride: usize, version: u8) -> Vec<u8> {
    let encoding = VertexEncoding::new(version, 3).unwrap();
    let count = bytes.len() / stride;
    codec::encode_vertex_buffer(bytes, count, stride, encoding, &mut Workspace::default()).unwrap()
}

/// A stride, and elements whose words each drift in steps of their own size. That brings out every
/// width of delta and every predictor.
fn elements() -> impl Strategy<Value = (usize, Vec<u8>)> {
    let channels = prop::sample::select(vec![1_usize, 2, 3, 9, 64]);
    (channels, 1..300_usize, any::<u64>()).prop_map(|(channels, count, mut state)| {
        let mut random = move || {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (state >> 32) as u32
        };
        let masks = [0, 1, 0x0101_0303, 0x01FF_01FF, 0x0007_F800, u32::MAX];
        let mut words: Vec<_> =
            (0..channels).map(|_| (random(), masks[random() as usize % 6])).collect();
        let mut bytes = Vec::new();
        for index in 0..count * channels {
            let (word, mask) = &mut words[index % channels];
            let step = random() & if random() % 50 == 0 { u32::MAX } else { *mask };
            *word = if *mask & 1 == 0 { *word ^ step } else { word.wrapping_add(step) };
            bytes.extend(word.to_le_bytes());
        }
        (4 * channels, bytes)
    })
}

/// Triangles that mostly use new or recent vertices, as an optimised mesh's do.
fn triangles() -> impl Strategy<Value = Vec<u32>> {
    let step = prop_oneof![3 => Just(1), 5 => -4..=0, 1 => -900..900];
    prop::collection::vec([step.clone(), step.clone(), step], 1..80).prop_map(|steps| {
        let mut newest = -1_i32;
        let index = |step: i32| {
            newest += i32::from(step == 1);
            (newest + if step == 1 { 0 } else { step }).unsigned_abs()
        };
        steps.into_iter().flatten().map(index).collect()
    })
}

/// A stream as it is, with one byte changed, cut short, and with a byte too many.
fn with_damage(stream: Vec<u8>, (place, byte): (usize, u8)) -> [Vec<u8>; 4] {
    let (place, mut changed) = (place % stream.len(), stream.clone());
    changed[place] = byte;
    [changed, stream[..place].into(), [&stream[..], &[byte]].concat(), stream]
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(96))]

    #[test]
    fn attributes_of_both_versions_come_back_as_they_were((stride, bytes) in elements()) {
        for version in [0, 1] {
            let stream = encode(&bytes, stride, version);
            let found = ours("ATTRIBUTES", "NONE", bytes.len() / stride, stride, &stream);
            prop_assert_eq!(found.as_ref(), Some(&bytes));
        }
    }

    #[test]
    fn damaged_attributes_are_refused_alike((stride, bytes) in elements(), damage: (usize, u8)) {
        for stream in with_damage(encode(&bytes, stride, 0), (damage.0.max(1), damage.1)) {
            let count = bytes.len() / stride;
            let expected = theirs("ATTRIBUTES", "NONE", count, stride, &stream);
            prop_assume!(stream.first() != Some(&0xA1));
            prop_assert_eq!(ours("ATTRIBUTES", "NONE", count, stride, &stream), expected);
        }
    }

    #[test]
    fn indices_agree_even_when_damaged(indices in triangles(), damage: (usize, u8), version in 0..2_u8) {
        let (count, workspace) = (indices.len(), &mut Workspace::default());
        let encoding = codec::IndexEncoding::new(version).unwrap();
        for (mode, stream) in [
            ("TRIANGLES", codec::encode_index_buffer(&indices, encoding, workspace).unwrap()),
            ("INDICES", codec::encode_index_sequence(&indices, encoding, workspace).unwrap()),
        ] {
            prop_assert!(ours(mode, "NONE", count, 4, &stream).is_some());
            for stream in with_damage(stream, damage) {
                for stride in [2, 4] {
                    let expected = theirs(mode, "NONE", count, stride, &stream);
                    prop_assert_eq!(ours(mode, "NONE", count, stride, &stream), expected);
                }
            }
        }
    }

    #[test]
    fn filters_round_alike(words in prop::collection::vec(any::<[u8; 8]>(), 1..200)) {
        for (filter, stride) in [("OCTAHEDRAL", 4), ("OCTAHEDRAL", 8), ("QUATERNION", 8), ("EXPONENTIAL", 8)] {
            let bytes = words.as_flattened();
            let (count, stream) = (bytes.len() / stride, encode(bytes, stride, 0));
            let expected = theirs("ATTRIBUTES", filter, count, stride, &stream);
            prop_assert_eq!(ours("ATTRIBUTES", filter, count, stride, &stream), expected, "{}", filter);
        }
    }

    #[test]
    fn colours_of_any_precision_round_alike(rgba: [u16; 4], bits in 2..=16_u32) {
        let [r, g, b, a] = rgba.map(|channel| i32::from(channel >> (16 - bits)));
        let (co, between) = ((r - b) / 2, (r + b) / 2);
        let cg = (g - between) / 2;
        let words = [between + cg, co, cg, a >> 1 | 1 << (bits - 1)];
        let width = if bits <= 8 { 1 } else { 2 };
        let mut bytes: Vec<_> = words.iter().flat_map(|word| word.to_le_bytes().into_iter().take(width)).collect();
        let stream = encode(&bytes, 4 * width, 1);
        // The crate's buffer views know only the older extension, which lacks this filter.
        codec::decode_filter_color(&mut bytes, 1, 4 * width, &mut Workspace::default()).unwrap();
        prop_assert_eq!(ours("ATTRIBUTES", "COLOR", 1, 4 * width, &stream), Some(bytes));
    }
}

#[test]
fn a_layout_that_the_extension_forbids_is_refused() {
    let stream = encode(&[7; 48], 12, 0);
    assert_eq!(ours("ATTRIBUTES", "NONE", 4, 12, &stream), Some(vec![7; 48]));
    for (mode, filter, count, stride) in [
        ("ATTRIBUTES", "NONE", 0, 12),
        ("ATTRIBUTES", "NONE", 8, 6),
        ("ATTRIBUTES", "NONE", 4, 0),
        ("ATTRIBUTES", "NONE", 1 << 40, 12),
        ("ATTRIBUTES", "OCTAHEDRAL", 4, 12),
        ("ATTRIBUTES", "BLUR", 4, 12),
        ("TRIANGLES", "NONE", 4, 4),
        ("TRIANGLES", "NONE", 3, 4),
        ("POINTS", "NONE", 4, 12),
    ] {
        assert_eq!(ours(mode, filter, count, stride, &stream), None, "{mode} {filter} {count}");
    }
}
