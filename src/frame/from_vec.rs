//! Images from a program's own values, so that it can save or show them as rendered ones are.

use super::image::{DepthImage, IdImage, LinearImage, NormalImage};
use crate::error::Error;
use crate::options::Size;

macro_rules! from_vec {
    ($($name:ident { $values:ident: $pixel:ty })+) => {$(
        impl $name {
            /// The inverse of [`into_vec`](Self::into_vec). Fails unless there is one value for
            /// each pixel of `size`.
            pub fn from_vec(size: Size, $values: Vec<$pixel>) -> Result<Self, Error> {
                check_count(size, $values.len()).map(|()| Self { size, $values })
            }
        }
    )+};
}

from_vec! {
    LinearImage { pixels: [f32; 4] }
    DepthImage { distances: f32 }
    NormalImage { normals: [f32; 3] }
    IdImage { ids: [i32; 2] }
}

fn check_count(size: Size, count: usize) -> Result<(), Error> {
    let needed = size.pixel_count();
    if count == needed {
        return Ok(());
    }
    Err(Error::invalid(format!("there are {count} values; an image of {size} takes {needed}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_values_must_fill_the_size() {
        let size = Size::new(2, 1).unwrap();
        assert_eq!(DepthImage::from_vec(size, vec![1.0, 2.0]).unwrap().distances(), [1.0, 2.0]);
        let error = IdImage::from_vec(size, vec![[0; 2]; 3]).unwrap_err();
        assert_eq!(error.to_string(), "there are 3 values; an image of 2x1 takes 2");
    }
}
