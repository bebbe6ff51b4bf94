//! Geometric prims: meshes, points, curves and shapes.

use std::collections::BTreeMap;

use glam::{DAffine3, Vec3};

use super::binding::{Bindings, Chain};
use super::material::Look;
use super::model::{Anchor, Model, Object, Paint};
use super::motion::{Series, affine};
use super::primvar::{Interpolation, Primvar};
use super::recipe::{Basis, CurveWrap, Curves, Form, Morphs, Part, Polygons, Recipe};
use super::shapes;
use super::skel::Skeleton;
use crate::import::usd::compose::Prim;
use crate::import::usd::sdf::{Name, Path};
use crate::memory::{self, Collect, Grow};
use crate::scene::TextureSlot;
use crate::scene::animation::Property;

/// What all the objects of a stage refer to by number.
pub(super) struct Catalog {
    /// Each with its number, and the first prim that has it.
    pub recipes: BTreeMap<Recipe, (usize, Path)>,
    pub names: BTreeMap<Name, u32>,
    pub bindings: Bindings,
}

/// A prim, and what it has from its ancestors.
pub(super) struct Gprim<'a> {
    pub prim: &'a Prim<'a>,
    /// The ancestors that have primvars, from the nearest.
    pub ancestors: Vec<&'a Prim<'a>>,
    pub bindings: Chain,
    pub skeleton: Option<&'a Skeleton>,
}

/// What a prim draws, if it is a gprim, and the transform that a shape needs.
pub(super) fn form_of(prim: &Prim) -> Option<(Form, DAffine3)> {
    let curves = |basis| {
        let wrap = match &*prim.token("wrap") {
            "periodic" => CurveWrap::Periodic,
            "pinned" => CurveWrap::Pinned,
            _ => CurveWrap::Open,
        };
        Form::Curves(Curves { counts: prim.stored("curveVertexCounts"), basis, wrap })
    };
    let form = match prim.type_name() {
        "Mesh" => Form::Mesh(Polygons {
            counts: prim.stored("faceVertexCounts"),
            indices: prim.stored("faceVertexIndices"),
            holes: prim.stored("holeIndices"),
            is_left_handed: &*prim.token("orientation") == "leftHanded",
            is_smooth: !matches!(&*prim.token("subdivisionScheme"), "none" | "bilinear"),
        }),
        "Points" => Form::Points,
        "BasisCurves" => curves(match (&*prim.token("type"), &*prim.token("basis")) {
            ("linear", _) => Basis::Linear,
            (_, "bspline") => Basis::BSpline,
            (_, "catmullRom") => Basis::CatmullRom,
            _ => Basis::Bezier,
        }),
        "NurbsCurves" => {
            let [orders, knots, weights] =
                ["order", "knots", "pointWeights"].map(|it| prim.stored(it));
            curves(Basis::Nurbs { orders, knots, weights })
        }
        _ => return shapes::read(prim).map(|(shape, transform)| (Form::Shape(shape), transform)),
    };
    if prim.has("widths") || prim.has("primvars:widths") {
        prim.warn("points and curves are drawn without their widths");
    }
    Some((form, DAffine3::IDENTITY))
}

impl Gprim<'_> {
    pub fn add(&self, form: Form, mut anchor: Anchor, catalog: &mut Catalog, model: &mut Model) {
        let prim = self.prim;
        let mut subsets = Vec::new();
        if let Form::Mesh(_) = form {
            for subset in prim.children().iter().filter(|it| it.type_name() == "GeomSubset") {
                let chain = catalog.bindings.extend(subset, self.bindings);
                if (chain != self.bindings || catalog.bindings.has_collections(chain))
                    && matches!(&*subset.token("elementType"), "" | "face")
                {
                    subsets.push_fallibly((
                        subset.stored("indices"),
                        catalog.bindings.resolve(subset, chain),
                    ));
                }
            }
        }
        subsets.push_fallibly((None, catalog.bindings.resolve(prim, self.bindings)));
        let (mut parts, mut paints) = (memory::with_capacity(subsets.len()), Vec::new());
        for (faces, look) in subsets {
            let (part, paint) = self.dress(look, &catalog.bindings.looks[look], &form);
            parts.push(Part { faces, ..part });
            paints.push_fallibly(paint);
        }

        let points = prim.attribute("points");
        let normals = || {
            let name = ["primvars:normals", "normals"].into_iter().find(|name| prim.has(name))?;
            // Normals follow the points, so their own time samples are not needed.
            Some(Primvar::with_values(prim, name, prim.attribute(name).first?))
        };
        let mut recipe = Recipe {
            points: points.first,
            normals: normals(),
            parts,
            influences: None,
            has_dual_quaternions: false,
            morphs: Morphs::None,
            form,
        };
        let mut skin = None;
        if matches!(recipe.form, Form::Mesh(_) | Form::Points) {
            let mut weights = None;
            if let Some((shapes, channel)) = self.skeleton.and_then(|it| it.blend_shapes(prim)) {
                (recipe.morphs, weights) = (Morphs::BlendShapes(shapes), Some((channel, 0)));
            } else if prim.varies(&points) && !prim.varies(&prim.attribute("faceVertexIndices")) {
                let numbers =
                    points.keys.iter().zip(0..).map(|(key, at)| (key.0, vec![f64::from(at)]));
                let channel =
                    Series::new(numbers.collect_fallibly()).element::<1>(Property::Frame, 0);
                recipe.morphs =
                    Morphs::Frames(points.keys.iter().map(|key| key.1).collect_fallibly());
                weights = channel.map(|channel| (channel, points.keys.len()));
            }
            if let Some((channel, count)) = weights {
                anchor = Anchor::at(model.add_node(anchor));
                model.nodes[anchor.node].weights = memory::zeroed(count).into();
                channel.drive(anchor.node, model);
            }
            skin = self.bind(&mut recipe, model);
        }
        if !matches!(recipe.morphs, Morphs::Frames(_)) {
            // This warns if they are animated.
            prim.stored("points");
        }

        prim.stage.attempt(|| prim.stage.context.charge_for::<Part>(2 * paints.len()));
        let count = catalog.recipes.len();
        let (recipe, _) = *catalog.recipes.entry(recipe).or_insert((count, prim.path));
        let count = catalog.names.len() as u32;
        let name = *catalog.names.entry(prim.name()).or_insert(count);
        let object = |(part, paint)| Object { anchor, recipe, part, paint, skin, name };
        model.objects.extend_fallibly(paints.into_iter().enumerate().map(object));
    }

    /// The prim's own primvar, or else a constant one of an ancestor.
    fn primvar(&self, name: &str) -> Option<Primvar> {
        let name = format!("primvars:{name}");
        let inherited = || self.ancestors.iter().find_map(|prim| Primvar::read(prim, &name));
        Primvar::read(self.prim, &name)
            .or_else(|| inherited().filter(|own| own.interpolation == Interpolation::Constant))
    }

    /// Exporters often name a primvar that the mesh lacks, or none. Its usual one then stands in.
    fn texture_coordinates(&self, name: &str) -> Option<Primvar> {
        let usual = ["st", "st0", "st_0", "UVMap", "uv", "map1", "Texture_uv"];
        let own = self.primvar(name);
        let found = own.or_else(|| usual.into_iter().find_map(|name| self.primvar(name)));
        if own.is_none() && (found.is_none() || !name.is_empty()) {
            self.prim.warn(match found {
                Some(_) => {
                    "the texture coordinates that a material names are missing, so others are used"
                }
                None => "prims have textures but no texture coordinates",
            });
        }
        found
    }

    /// Finds the primvars that a look reads. Constant ones go into the material, not the mesh.
    fn dress(&self, number: usize, look: &Look, form: &Form) -> (Part, Paint) {
        let is_shape = matches!(form, Form::Shape(_));
        let mut part = Part {
            tangent_set: look.uv_set_of(|map, _| map.slot == TextureSlot::Normal),
            tile_set: look.uv_set_of(|_, image| image.is_tiled()),
            ..Part::default()
        };
        for (uvs, name) in part.uvs.iter_mut().zip(&look.uv_primvars).filter(|_| !is_shape) {
            *uvs = self.texture_coordinates(name);
        }
        let constant = |name: &Option<Name>, varying: &mut Option<Primvar>| {
            let primvar = self.primvar(name.as_ref()?)?;
            if primvar.interpolation != Interpolation::Constant && !is_shape {
                *varying = Some(primvar);
                return Some(Vec3::ONE);
            }
            let stage = self.prim.stage;
            let table = stage.attempt(|| stage.with_sources(|sources| primvar.decode(sources)))?;
            table.get(0).map(Vec3::from).filter(|color| color.is_finite())
        };
        let color = constant(&look.color_primvar, &mut part.colors);
        let opacity = constant(&look.opacity_primvar, &mut part.opacities).map_or(1.0, |it| it.x);
        let takes_tint = look.color_primvar.as_deref() == Some("displayColor")
            && !self.prim.has("primvars:displayColor");
        let is_translucent = part.opacities.is_some();
        (part, Paint { look: number, color, opacity, is_translucent, takes_tint })
    }

    /// Gives the recipe its joints' weights, and the model a skin for them, if the prim has any.
    fn bind(&self, recipe: &mut Recipe, model: &mut Model) -> Option<usize> {
        let skeleton = self.skeleton?;
        let influences = [self.primvar("skel:jointIndices")?, self.primvar("skel:jointWeights")?];
        let stage = self.prim.stage;
        let bind = stage.decode(self.primvar("skel:geomBindTransform").map(|own| own.values));
        let bind = bind.tuples().first().map_or(DAffine3::IDENTITY, affine);
        let mut holders = [self.prim].into_iter().chain(self.ancestors.iter().copied());
        let joints = stage.decode(holders.find_map(|prim| prim.stored("skel:joints"))).texts();
        let skin = skeleton.skin(&joints, bind)?;
        stage.attempt(|| stage.context.charge_for::<(usize, DAffine3)>(skin.len()))?;
        let method = stage.decode(self.primvar("skel:skinningMethod").map(|own| own.values));
        recipe.has_dual_quaternions = method.text().as_deref() == Some("dualQuaternion");
        recipe.influences = Some(influences);
        model.skins.push_fallibly(skin);
        Some(model.skins.len() - 1)
    }
}
