//! Which columns of a table are kept, and as what.

use glam::DVec3;

use crate::import::context::Context;
use crate::import::problem::{Problem, bail};
use crate::import::scans::table::Role;
use crate::memory::{self, Collect};
use crate::scene::Scalar;

#[derive(Clone, Copy)]
pub(super) enum ColorColumns {
    Channels([usize; 3]),
    Packed(usize),
}

/// The numbers of the columns.
pub(super) struct Layout {
    pub position: [usize; 3],
    pub normal: Option<[usize; 3]>,
    pub color: Option<ColorColumns>,
    pub scalars: Vec<(usize, String)>,
    /// For every column of the table.
    pub is_wanted: Vec<bool>,
}

impl Layout {
    pub fn new(roles: &[Role], context: &Context) -> Result<Self, Problem> {
        let find = |wanted| roles.iter().position(|role| *role == wanted);
        let triple =
            |role: fn(usize) -> Role| Some([find(role(0))?, find(role(1))?, find(role(2))?]);
        let Some(position) = triple(Role::Position) else {
            bail!("the points do not have all of x, y and z");
        };
        let (normal, channels) = (triple(Role::Normal), triple(Role::Color));
        let packed = find(Role::PackedColor);
        let color = channels.map(ColorColumns::Channels).or(packed.map(ColorColumns::Packed));
        let named = roles.iter().enumerate().filter_map(|(column, role)| match role {
            Role::Scalar(name) => Some((column, name.as_str())),
            _ => None,
        });
        let (columns, names): (Vec<_>, Vec<_>) = named.take(Scalar::MOST).unzip();
        let kept = context.scalars_to_keep(&names).into_iter();
        let scalars =
            kept.map(|index| (columns[index], names[index].to_owned())).collect_fallibly();

        let mut is_wanted = memory::filled(false, roles.len());
        let triples = [Some(position), normal, channels].into_iter().flatten().flatten();
        for column in triples.chain(packed).chain(scalars.iter().map(|scalar| scalar.0)) {
            is_wanted[column] = true;
        }
        Ok(Self { position, normal, color, scalars, is_wanted })
    }

    /// The most memory that a point takes.
    pub fn bytes_per_point(&self) -> usize {
        12 + self.normal.map_or(0, |_| 12) + self.color.map_or(0, |_| 4) + 4 * self.scalars.len()
    }
}

/// One row of three columns.
#[inline(always)]
pub(super) fn vector(columns: &[Vec<f64>], [x, y, z]: [usize; 3], row: usize) -> DVec3 {
    DVec3::new(columns[x][row], columns[y][row], columns[z][row])
}
