//! The hidden-line renderer, which runs the steps of a drawing and sorts the results into layers.

use std::collections::BTreeMap;

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::document::{Drawing, Layer};
use super::face::{Face, sides_of, world_primitives};
use super::occluder_bvh::OccluderBvh;
use super::paths::{self, GridPoint, Segment, snap};
use super::projection::Projection;
use super::{batches, feature_edges, hidden_lines, hidden_surfaces, intersections};
use crate::error::Error;
use crate::memory::{Collect, Grow};
use crate::options::{DrawingStyle, Options};
use crate::parallel;
use crate::scene::{Geometry, Topology};

/// A file's own lines and points are moved this many of their widths toward the eye, as they are
/// when rasterized, so that they show on a surface that they only roughly follow.
const LINE_DEPTH_BIAS: f64 = 1.5;

type Color = [u8; 3];

pub(super) struct HiddenLineRenderer<'a> {
    pub geometry: &'a Geometry,
    pub options: &'a Options,
    pub projection: Projection,
    /// The colour of each primitive of each instance. If `None`, everything has the edge colour.
    pub colors: Option<Vec<Vec<Color>>>,
    pub faces: &'a [Face],
    pub bvh: OccluderBvh<'a>,
}

struct Line {
    /// In screen space.
    ends: [DVec3; 2],
    color: Color,
    /// Whether its visible parts are drawn.
    is_shown: bool,
}

impl HiddenLineRenderer<'_> {
    /// Fills an empty `drawing`.
    pub fn draw(&self, drawing: &mut Drawing) -> Result<(), Error> {
        if self.options.drawing == DrawingStyle::Filled {
            let sides = self.visible_sides()?;
            drawing.outline =
                paths::outlines(&sides.iter().map(|&(_, side)| side).collect_fallibly());
            drawing.faces = layers(sides, paths::outlines);
        }
        [drawing.lines, drawing.hidden_lines] = self.line_layers()?;
        drawing.points = self.point_layers()?;
        Ok(())
    }

    fn color_of(&self, instance: usize, primitive: usize) -> Color {
        self.colors.as_ref().map_or(self.options.edge_color, |colors| colors[instance][primitive])
    }

    /// The sides of the faces' visible parts.
    fn visible_sides(&self) -> Result<Vec<(Color, Segment)>, Error> {
        let sides = batches::flat_map(&self.bvh.occluders, |_, occluder, found| {
            let parts =
                hidden_surfaces::visible_parts(occluder, &self.bvh, self.geometry.instances.len());
            let color = self.color_of(occluder.face.instance, occluder.face.triangle);
            let rings = parts.iter().flat_map(|part| part.holes.iter().chain([&part.outline]));
            let sides = rings.flat_map(|ring| sides_of(ring));
            found.extend_fallibly(sides.map(|side| (color, side.map(|end| snap(end.into())))));
        });
        self.bvh.unless_exhausted(sides)
    }

    /// The layers of visible lines, and those of hidden lines.
    fn line_layers(&self) -> Result<[Vec<Layer>; 2], Error> {
        let mut lines = self.mesh_lines(Topology::Lines, self.options.line_width);
        if self.options.drawing != DrawingStyle::Filled || self.options.edges {
            lines.extend_fallibly(self.surface_lines());
        }
        let has_dashes = self.options.drawing == DrawingStyle::Dashed;
        lines.retain(|line| line.is_shown || has_dashes);
        let parts = batches::flat_map(&lines, |_, line, found| {
            found.push_fallibly(hidden_lines::split(line.ends, &self.bvh))
        });

        let (mut visible, mut hidden) = (Vec::new(), Vec::new());
        for (line, parts) in lines.iter().zip(self.bvh.unless_exhausted(parts)?) {
            let colored = |ends: [DVec2; 2]| (line.color, ends.map(snap));
            visible
                .extend_fallibly(parts.visible.into_iter().filter(|_| line.is_shown).map(colored));
            hidden.extend_fallibly(parts.hidden.into_iter().filter(|_| has_dashes).map(colored));
        }
        Ok([visible, hidden].map(|segments| layers(segments, paths::strokes)))
    }

    fn point_layers(&self) -> Result<Vec<Layer>, Error> {
        let points = self.mesh_lines(Topology::Points, self.options.fixed_point_size());
        let visible = batches::flat_map(&points, |_, point, found| {
            let visible = hidden_lines::split(point.ends, &self.bvh).visible;
            found.extend_fallibly(visible.into_iter().map(|ends| (point.color, ends.map(snap))));
        });
        let visible = self.bvh.unless_exhausted(visible)?;
        Ok(layers(visible, |points| points.iter().map(Vec::from).collect_fallibly()))
    }

    /// The file's own lines, or its points as lines of zero length.
    fn mesh_lines(&self, topology: Topology, width: f32) -> Vec<Line> {
        let lifted = |end: DVec3| {
            end + DVec3::Z * LINE_DEPTH_BIAS * f64::from(width) * self.projection.pixel_depth(end.z)
        };
        let mut lines = Vec::new();
        for (number, instance) in self.geometry.instances.iter().enumerate() {
            for (primitive, [from, to, _]) in
                world_primitives(self.geometry, instance, topology).enumerate()
            {
                let color = self.color_of(number, primitive);
                let ends =
                    self.projection.segment([from, to], self.geometry.clip_planes_of(instance));
                lines.extend_fallibly(ends.map(|ends| Line {
                    ends: ends.map(lifted),
                    color,
                    is_shown: true,
                }));
            }
        }
        lines
    }

    /// All the lines that show the shape of surfaces.
    fn surface_lines(&self) -> Vec<Line> {
        let projection = &self.projection;
        let cuts = &self.geometry.clip_planes;
        let line = |ends, is_shown| Line { ends, color: self.options.edge_color, is_shown };
        let [caps, surfaces] = [true, false].map(|is_cap| {
            self.faces.iter().filter(|face| face.is_cap == is_cap).collect_fallibly()
        });

        let mut lines = feature_edges::find(&surfaces, projection, self.options)
            .into_iter()
            .filter_map(|edge| Some(line(projection.segment(edge.ends, cuts)?, edge.is_shown)))
            .collect_fallibly();
        let [min, max] = self.geometry.extent();
        let rounding = 1e-6 * min.distance(max);
        let cut = surfaces
            .iter()
            .flat_map(|face| intersections::with_section_planes(face, cuts, projection));
        let folds = caps
            .iter()
            .flat_map(|face| intersections::between_caps(face, cuts, rounding, projection));
        lines.extend_fallibly(cut.chain(folds).map(|ends| line(ends, true)));

        let key = |ends: [DVec3; 2]| {
            let [a, b] = ends.map(|end| snap(end.xy()));
            [a.min(b), a.max(b)]
        };
        let mut drawn = lines.iter().map(|line| key(line.ends)).collect_fallibly();
        drawn.sort_unstable();
        let crossings = batches::flat_map(&self.bvh.occluders, |_, occluder, found| {
            found.extend_fallibly(intersections::with_surfaces(occluder, &self.bvh, |ends| {
                drawn.binary_search(&key(ends)).is_ok()
            }));
        });
        lines.extend_fallibly(crossings.into_iter().map(|edge| line(edge.ends, edge.is_shown)));
        lines
    }
}

/// Groups segments by colour, and has `join` turn each group into paths.
fn layers(
    segments: Vec<(Color, Segment)>,
    join: fn(&[Segment]) -> Vec<Vec<GridPoint>>,
) -> Vec<Layer> {
    let mut by_color = BTreeMap::<Color, Vec<Segment>>::new();
    for (color, segment) in segments {
        by_color.entry(color).or_default().push_fallibly(segment);
    }
    let mut layers = parallel::map(by_color, |(color, all)| Layer { color, paths: join(&all) });
    layers.retain(|layer| !layer.paths.is_empty());
    layers
}
