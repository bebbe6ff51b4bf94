//! The `.splat` files of Kevin Kwok's viewer, which have no header and no harmonics.

use bytemuck::{Pod, Zeroable};
use glam::{Quat, Vec3};

use super::cloud::{Cloud, w_first};
use crate::import::context::Context;
use crate::import::probe::{Confidence, Probe};
use crate::import::problem::{Problem, bail};
use crate::options::Axis;
use crate::scene::{Gaussian, Scene, SplatModel};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Record {
    center: [[u8; 4]; 3],
    scale: [[u8; 4]; 3],
    rgba: [u8; 4],
    rotation: [u8; 4],
}

impl Record {
    fn center(&self) -> Vec3 {
        self.center.map(f32::from_le_bytes).into()
    }

    fn scale(&self) -> Vec3 {
        self.scale.map(f32::from_le_bytes).into()
    }

    fn rotation(&self) -> Quat {
        w_first(self.rotation.map(|byte| f32::from(byte) / 128.0 - 1.0))
    }

    fn is_plausible(&self) -> bool {
        (self.rotation().length() - 1.0).abs() < 0.03
            && self.center().abs().cmplt(Vec3::splat(1e9)).all()
            && self.scale().to_array().iter().all(|scale| (0.0..1e6).contains(scale))
    }
}

/// The first records, of which other data has next to none that are plausible.
fn first_records(bytes: &[u8]) -> &[Record] {
    const ENOUGH: usize = 64;
    let count = (bytes.len() / size_of::<Record>()).min(ENOUGH);
    bytemuck::cast_slice(&bytes[..count * size_of::<Record>()])
}

pub(in crate::import) fn recognize(probe: &Probe) -> Option<Confidence> {
    let records = first_records(probe.bytes);
    let is_whole = probe.bytes.len().is_multiple_of(size_of::<Record>());
    (is_whole
        && records.len() >= 16
        && !probe.is_text()
        && records.iter().all(Record::is_plausible))
    .then_some(Confidence::Certain)
}

pub(in crate::import) fn read(bytes: &[u8], context: &Context) -> Result<Scene, Problem> {
    let Ok(records) = bytemuck::try_cast_slice::<u8, Record>(bytes) else {
        let (length, size) = (bytes.len(), size_of::<Record>());
        bail!("byte {length}: the file ends inside a splat, each of which takes {size} bytes")
    };
    let first = first_records(bytes);
    if 2 * first.iter().filter(|record| record.is_plausible()).count() < first.len() {
        bail!("byte 0: the file does not start as a .splat file does");
    }
    let decode = |number: usize| {
        let record = &records[number];
        let [red, green, blue, opacity] = record.rgba.map(|byte| f32::from(byte) / 255.0);
        let (scale, rotation, color) =
            (record.scale(), record.rotation(), Vec3::new(red, green, blue));
        (
            record.center().into(),
            Gaussian { scale, rotation, opacity, color, ..Gaussian::default() },
        )
    };
    let cloud = Cloud::new(records.len(), SplatModel::default(), &decode, context)?;
    Ok(cloud.into_scene(None, Axis::NegativeY))
}
