//! Running the steps of a drawing, and sorting the results into layers.

use std::collections::{BTreeMap, HashSet};

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::document::{Drawing, Layer};
use super::face::{Face, placed, sides_of};
use super::paths::{self, GridPoint, Segment, snap};
use super::projection::Projection;
use super::tree::ScreenTree;
use super::{batches, crossings, edges, hidden_lines, surfaces};
use crate::error::Error;
use crate::options::{DrawingStyle, Options};
use crate::parallel;
use crate::scene::{Geometry, Topology};

/// As in pictures, a file's own lines and points are this many of their widths nearer than they
/// lie, so that they show on a surface that they only roughly follow.
const LIFT: f64 = 1.5;

type Color = [u8; 3];

pub(super) struct HiddenLineRenderer<'a> {
    pub geometry: &'a Geometry,
    pub options: &'a Options,
    pub projection: Projection,
    /// By instance and primitive. Without them, all is drawn in the colour of edges.
    pub colors: Option<Vec<Vec<Color>>>,
    pub faces: &'a [Face],
    pub tree: ScreenTree<'a>,
}

struct Line {
    /// On the sheet.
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
                paths::outlines(&sides.iter().map(|&(_, side)| side).collect::<Vec<_>>());
            drawing.faces = layers(sides, paths::outlines);
        }
        [drawing.lines, drawing.hidden_lines] = self.stroke()?;
        drawing.points = self.dot()?;
        Ok(())
    }

    fn color_of(&self, instance: usize, primitive: usize) -> Color {
        self.colors.as_ref().map_or(self.options.edge_color, |colors| colors[instance][primitive])
    }

    /// The sides of the faces' visible parts.
    fn visible_sides(&self) -> Result<Vec<(Color, Segment)>, Error> {
        let sides = batches::flat_map(&self.tree.screens, |_, screen, found| {
            let parts = surfaces::visible_parts(screen, &self.tree, self.geometry.instances.len());
            let color = self.color_of(screen.face.instance, screen.face.triangle);
            let rings = parts.iter().flat_map(|part| part.holes.iter().chain([&part.outline]));
            let sides = rings.flat_map(|ring| sides_of(ring));
            found.extend(sides.map(|side| (color, side.map(|end| snap(end.into())))));
        });
        self.tree.unless_exhausted(sides)
    }

    /// The visible lines, and the hidden ones.
    fn stroke(&self) -> Result<[Vec<Layer>; 2], Error> {
        let mut lines = self.own_lines(Topology::Lines, self.options.line_width);
        if self.options.drawing != DrawingStyle::Filled || self.options.edges {
            lines.extend(self.surface_lines());
        }
        let has_dashes = self.options.drawing == DrawingStyle::Dashed;
        lines.retain(|line| line.is_shown || has_dashes);
        let parts = batches::flat_map(&lines, |_, line, found| {
            found.push(hidden_lines::split(line.ends, &self.tree))
        });

        let (mut visible, mut hidden) = (Vec::new(), Vec::new());
        for (line, parts) in lines.iter().zip(self.tree.unless_exhausted(parts)?) {
            let colored = |ends: [DVec2; 2]| (line.color, ends.map(snap));
            visible.extend(parts.visible.into_iter().filter(|_| line.is_shown).map(colored));
            hidden.extend(parts.hidden.into_iter().filter(|_| has_dashes).map(colored));
        }
        Ok([visible, hidden].map(|segments| layers(segments, paths::strokes)))
    }

    fn dot(&self) -> Result<Vec<Layer>, Error> {
        let points = self.own_lines(Topology::Points, self.options.point_size);
        let visible = batches::flat_map(&points, |_, point, found| {
            let visible = hidden_lines::split(point.ends, &self.tree).visible;
            found.extend(visible.into_iter().map(|ends| (point.color, ends.map(snap))));
        });
        let visible = self.tree.unless_exhausted(visible)?;
        Ok(layers(visible, |points| points.iter().map(Vec::from).collect()))
    }

    /// The file's own lines, or its points as lines of no length.
    fn own_lines(&self, topology: Topology, width: f32) -> Vec<Line> {
        let lifted = |end: DVec3| {
            end + DVec3::Z * LIFT * f64::from(width) * self.projection.pixel_depth(end.z)
        };
        let mut lines = Vec::new();
        for (number, instance) in self.geometry.instances.iter().enumerate() {
            for (primitive, [from, to, _]) in placed(self.geometry, instance, topology).enumerate()
            {
                let color = self.color_of(number, primitive);
                let ends =
                    self.projection.segment([from, to], self.geometry.clip_planes_of(instance));
                lines.extend(ends.map(|ends| Line {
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
        let (projection, cuts) = (&self.projection, &self.geometry.clip_planes);
        let line = |ends, is_shown| Line { ends, color: self.options.edge_color, is_shown };
        let (caps, surfaces): (Vec<_>, Vec<_>) = self.faces.iter().partition(|face| face.is_cap);

        let mut lines: Vec<_> = edges::find(&surfaces, projection, self.options)
            .into_iter()
            .filter_map(|edge| Some(line(projection.segment(edge.ends, cuts)?, edge.is_shown)))
            .collect();
        let [min, max] = self.geometry.extent();
        let rounding = 1e-6 * min.distance(max);
        let cut = surfaces.iter().flat_map(|face| crossings::cut_edges(face, cuts, projection));
        let folds =
            caps.iter().flat_map(|face| crossings::cap_folds(face, cuts, rounding, projection));
        lines.extend(cut.chain(folds).map(|ends| line(ends, true)));

        let key = |ends: [DVec3; 2]| {
            let [a, b] = ends.map(|end| snap(end.xy()));
            [a.min(b), a.max(b)]
        };
        let drawn: HashSet<_> = lines.iter().map(|line| key(line.ends)).collect();
        let piercings = batches::flat_map(&self.tree.screens, |_, screen, found| {
            found.extend(crossings::piercings(screen, &self.tree, |ends| {
                drawn.contains(&key(ends))
            }));
        });
        lines.extend(piercings.into_iter().map(|edge| line(edge.ends, edge.is_shown)));
        lines
    }
}

/// Sorts segments by colour, and has `join` make paths of those of each.
fn layers(
    segments: Vec<(Color, Segment)>,
    join: fn(&[Segment]) -> Vec<Vec<GridPoint>>,
) -> Vec<Layer> {
    let mut by_color = BTreeMap::<Color, Vec<Segment>>::new();
    for (color, segment) in segments {
        by_color.entry(color).or_default().push(segment);
    }
    let mut layers = parallel::map(by_color, |(color, all)| Layer { color, paths: join(&all) });
    layers.retain(|layer| !layer.paths.is_empty());
    layers
}
