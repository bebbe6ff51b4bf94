use super::{assert_is_field, patched, range_of};
use crate::support::{read, refusal, sample_bytes};

fn number_at(file: &[u8], start: usize) -> usize {
    u32::from_le_bytes(*file[start..].first_chunk().unwrap()) as usize
}

/// A file, and where its first chunk and its table of chunks start.
fn sample(name: &str) -> (Vec<u8>, usize, usize) {
    let file = sample_bytes(name);
    let first_point = number_at(&file, 96);
    let table = number_at(&file, first_point);
    (file, first_point + 8, table)
}

#[test]
fn chunks_of_one_size_give_the_points_of_the_plain_file() {
    let (file, chunk, table) = sample("field.laz");
    // A writer that cannot seek puts the table's place at the end.
    let streamed = [patched(&file, chunk - 8, &[255; 8]), (table as u64).to_le_bytes().into()];
    for file in [file, streamed.concat()] {
        let scene = read("a.las", file);
        assert_is_field(&scene, &["none", "intensity"]);
        assert_eq!(scene.scalars(), read("a.las", sample_bytes("field.las")).scalars());
    }
}

#[test]
fn layers_in_chunks_of_any_size_can_each_be_read_alone() {
    let file = sample_bytes("field-layered.laz");
    assert_is_field(&read("a.laz", &file), &["none", "intensity", "classification"]);
    for (name, range) in [
        ("classification", [2.0, 6.0]),
        ("scan_angle", [-6.0, 5.94]),
        ("user_data", [0.0, 6.0]),
        ("point_source_id", [0.0, 3.0]),
        ("nir", [0.0, 398.0]),
        ("amplitude", [-20.0, 79.5]),
    ] {
        let mut loader = rastile::Loader::default();
        loader.color_by = Some(name.into());
        let found = range_of(&loader.read(&file[..], "a.laz").unwrap(), name);
        assert!(
            (found[0] - range[0]).abs() + (found[1] - range[1]).abs() < 1e-5,
            "{name}: {found:?}"
        );
    }
}

#[test]
fn false_sizes_are_refused_before_they_are_used() {
    let (file, chunk, table) = sample("field-layered.laz");
    let length = usize::from(file[105]);
    for (start, bytes, message) in [
        (105, &[41][..], "the compressed records are not 41 bytes of point format 8"),
        (106, &[200], "compressed records can have 1024 bytes, not 51240"),
        (248, &[9], "the chunks hold at most 200 of the file's 2504 points"),
        (chunk - 4, &[1], "the file ends before its table of chunks"),
        (table + 4, &[255; 4], "the table of chunks is damaged"),
        (table + 8, &[255; 4], "the table of chunks is damaged"),
        (chunk + length, &[3], "the compressed points are damaged"),
        (chunk + length + 4, &[255; 4], "the compressed points are damaged"),
    ] {
        let found = refusal("a.laz", patched(&file, start, bytes));
        assert!(found.ends_with(message), "{start}: {found}");
    }
    assert!(refusal("a.laz", &file[..table]).ends_with("the file ends before its table of chunks"));
}

/// One symbol says "switch to another sequence of times", which the crate does by calling itself.
#[test]
fn endless_switching_of_times_does_not_overflow_the_stack() {
    use laz::encoders::ArithmeticEncoder;
    use laz::las::v2::LasPoint0Compressor;
    use laz::models::ArithmeticModelBuilder;
    use laz::record::FieldCompressor;

    let (file, chunk, _) = sample("field.laz");
    let (mut compressor, first) = (LasPoint0Compressor::default(), &file[chunk..][..34]);
    compressor.compress_first(&mut Vec::new(), &first[..20]).unwrap();
    let mut encoder = ArithmeticEncoder::new(Vec::new());
    compressor.compress_with(&mut encoder, &first[..20]).unwrap();
    let mut model = ArithmeticModelBuilder::new(6).build();
    (0..400_000).for_each(|_| encoder.encode_symbol(&mut model, 3).unwrap());
    encoder.done().unwrap();
    let found = refusal("a.laz", patched(&file, chunk + 34, &encoder.into_inner()));
    assert!(found.ends_with("the compressed points are damaged"), "{found}");
}
