//! The description of an [OpenGL pass](crate::opengl), and the scene that it stands for.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{DAffine3, DMat4, Vec3};

use super::checks::radiant;
use super::shared::intern;
use super::{Light, Mesh, TextureMap, Transform};
use crate::error::Error;
use crate::memory::{self, Collect, Grow, OWNED_BYTES};
use crate::options::Size;
use crate::scene::{
    AlphaMode, ColorSpace, Geometry, Instance, Material, OpenGlState, Scene, TextureSlot,
};

/// All that one frame draws. Start from [`Pass::new`] and change fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Pass {
    /// The size of the viewport.
    pub size: Size,
    /// From the camera's space to the world. Its inverse is the view matrix.
    pub pose: Transform,
    /// From the camera's space to OpenGL's clip space, row by row. It may be any invertible matrix.
    pub projection: [[f64; 4]; 4],
    /// The fragment program of all draws.
    pub program: Program,
    /// Takes four samples for each pixel, and the depth of the first. That one lies 3/8 of a pixel
    /// from the left and 1/8 from the bottom. Otherwise there is one, at the centre.
    pub multisample: bool,
    /// RGBA from 0 to 1, as it is stored where nothing is drawn.
    pub clear_color: [f32; 4],
    /// The side of a point in pixels. Lines are one pixel wide.
    pub point_size: f32,
    /// Light that every surface reflects by its base colour.
    pub ambient_light: [f32; 3],
    /// Each light, and whether it casts a shadow. At most the eight strongest do.
    pub lights: Vec<(Light, bool)>,
    /// In the order of drawing.
    pub draws: Vec<Draw>,
}

/// What a [`Pass`] computes for each fragment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Program {
    /// No colour at all.
    DepthOnly,
    /// The base colour times its map and the vertices' colour, with no light and no encoding.
    Flat,
    /// The lighting of pyrender 0.1.45: a Cook-Torrance BRDF, encoded with a gamma of 2.2.
    Pyrender,
}

/// One instanced draw call. Start from [`Draw::new`] and change fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Draw {
    /// What is drawn. Triangles that are counter-clockwise on the screen face the front, even under
    /// a transform that mirrors.
    pub mesh: Mesh,
    /// The mesh is drawn under each. With none, it is only kept prepared for a later pass.
    pub transforms: Vec<Transform>,
    /// RGBA, which may be above 1.
    pub base_color: [f32; 4],
    /// The metalness, from 0 to 1.
    pub metallic: f32,
    /// The perceptual roughness, from 0 to 1.
    pub roughness: f32,
    /// The light that it gives off.
    pub emissive: [f32; 3],
    /// Only the base colour, emissive, metallic-roughness, occlusion and normal slots are read. All
    /// are filtered as they are stored, and colours are decoded from sRGB afterwards.
    pub maps: BTreeMap<TextureSlot, TextureMap>,
    /// Blends all four channels by `SRC_ALPHA` and `ONE_MINUS_SRC_ALPHA`. Otherwise they replace
    /// what is there. Depth is written either way.
    pub blend: bool,
    /// Draws back faces too, with the normals of their front. They never cast shadows.
    pub two_sided: bool,
    /// Draws only the edges of triangles.
    pub wireframe: bool,
    /// If not, every point is lit as if it faced the camera.
    pub uses_normals: bool,
    /// The numbers of the [lights](Pass::lights) that shine on it, or `None` for all.
    pub lights: Option<Vec<usize>>,
}

impl Pass {
    /// A multisampled pass with [`Program::Flat`], no lights and no draws, cleared to zeros.
    pub fn new(size: Size, pose: Transform, projection: [[f64; 4]; 4]) -> Self {
        Self {
            size,
            pose,
            projection,
            program: Program::Flat,
            multisample: true,
            clear_color: [0.0; 4],
            point_size: 1.0,
            ambient_light: [0.0; 3],
            lights: Vec::new(),
            draws: Vec::new(),
        }
    }

    /// The checked pose and projection.
    pub(crate) fn camera(&self) -> Result<(DAffine3, DMat4), Error> {
        let (pose, projection) = (self.pose.0, DMat4::from_cols_array_2d(&self.projection));
        for (name, matrix) in [("pose", pose.into()), ("projection", projection)] {
            if !(matrix.is_finite() && matrix.determinant().is_normal()) {
                return Err(Error::invalid(format!(
                    "the camera's {name} must be finite and have an inverse"
                )));
            }
        }
        Ok((pose, projection.transpose()))
    }

    pub(crate) fn to_scene(&self) -> Result<Scene, Error> {
        let ambient_light = radiant("ambient light", self.ambient_light)?;
        let (mut geometry, mut is_ordered) = (Geometry::default(), false);
        for draw in &self.draws {
            memory::account(OWNED_BYTES);
            // Until something is blended, the order of drawing cannot show.
            is_ordered |= draw.blend && self.program != Program::DepthOnly;
            let material = Material {
                alpha_mode: if is_ordered { AlphaMode::Blend } else { AlphaMode::Opaque },
                unlit: self.program != Program::Pyrender,
                ..draw.material(ambient_light, self.lights.len())?
            };
            draw.add_to(&mut geometry, material)?;
        }
        let lights = self.lights.iter().map(|(light, _)| light.0).collect_fallibly();
        Ok(Scene { geometry, lights, ..Scene::default() })
    }
}

impl Draw {
    /// A white, rough and opaque mesh, drawn once where it is, with its back faces culled.
    pub fn new(mesh: &Mesh) -> Self {
        Self {
            mesh: mesh.clone(),
            transforms: vec![Transform::IDENTITY],
            base_color: [1.0; 4],
            metallic: 0.0,
            roughness: 1.0,
            emissive: [0.0; 3],
            maps: BTreeMap::new(),
            blend: false,
            two_sided: false,
            wireframe: false,
            uses_normals: true,
            lights: None,
        }
    }

    fn material(&self, ambient_light: Vec3, light_count: usize) -> Result<Material, Error> {
        let [base_color @ .., alpha] = self.base_color;
        Error::unless_within("alpha", alpha, 0.0..=1e15)?;
        Error::unless_within("metallic factor", self.metallic, 0.0..=1.0)?;
        Error::unless_within("roughness", self.roughness, 0.0..=1.0)?;
        if let Some(light) = self.lights.iter().flatten().find(|&&light| light >= light_count) {
            return Err(Error::invalid(format!(
                "there is no light {light}; there are {light_count}, counted from 0"
            )));
        }
        Ok(Material {
            base_color: radiant("base colour", base_color)?,
            alpha,
            metallic: self.metallic,
            roughness: self.roughness,
            emissive: radiant("emissive colour", self.emissive)?,
            two_sided: self.two_sided,
            opengl: Some(Box::new(OpenGlState {
                blend: self.blend,
                wireframe: self.wireframe,
                uses_normals: self.uses_normals,
                ambient_light,
                lights: self.lights.clone(),
            })),
            ..Material::default()
        })
    }

    fn add_to(&self, geometry: &mut Geometry, mut material: Material) -> Result<(), Error> {
        for (&slot, map) in &self.maps {
            map.validate(&slot)?;
            if material.uses(slot) {
                let texture = map.texture.mipmapped(ColorSpace::Linear).clone();
                let texture = intern(&mut geometry.textures, texture, Arc::ptr_eq);
                material.maps.push(map.in_slot(slot, texture));
            }
        }
        let (mesh, material_number) = (geometry.meshes.len(), geometry.materials.len());
        geometry.meshes.push_fallibly(self.mesh.with_tangents_along(None).clone());
        geometry.materials.push_fallibly(material);
        for transform in &self.transforms {
            let instance = Instance::new(mesh, material_number, transform.checked()?);
            geometry.instances.push_fallibly(instance);
        }
        Ok(())
    }
}
