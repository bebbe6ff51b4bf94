//! The methods of [`Scene`] that add objects and lights, move objects, and give them shaders.

use std::ops::{Bound, Range, RangeBounds};
use std::sync::Arc;

use super::displace::displace;
use super::shared::intern;
use super::{Light, Material, Mesh, Transform, Vertex};
use crate::error::Error;
use crate::memory::{self, Grow};
use crate::scene::{Fragment, Instance, Scene, Shader};

/// # Building and changing
impl Scene {
    /// Adds an object, and returns its number. Objects are counted from 0, and those of a file
    /// come in its order.
    ///
    /// It fails if the transform is not finite or a value of the material is out of its range, and
    /// the scene is then unchanged. Objects share their meshes, materials and textures.
    ///
    /// ```
    /// use rastile::{Material, Mesh, Scene, Transform, Vertices};
    ///
    /// let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
    /// let mesh = Mesh::triangles(Vertices::new(&corners), &[0, 1, 2])?;
    /// let mut scene = Scene::default();
    /// for x in [0.0, 2.0] {
    ///     scene.add(&mesh, &Material::default(), Transform::IDENTITY.translated([x, 0.0, 0.0]))?;
    /// }
    /// assert_eq!(scene.triangle_count(), 2);
    /// # Ok::<(), rastile::Error>(())
    /// ```
    pub fn add(
        &mut self,
        mesh: &Mesh,
        material: &Material,
        transform: Transform,
    ) -> Result<u32, Error> {
        let to_world = transform.checked()?;
        self.mark_as_edited();
        memory::catch(|| {
            let tangent_uv_set = material.tangent_uv_set();
            let material = material.add_to(&mut self.geometry)?;
            let mesh = mesh.with_tangents_along(tangent_uv_set).clone();
            let mesh = intern(&mut self.geometry.meshes, mesh, Arc::ptr_eq);
            self.geometry.instances.push_fallibly(Instance::new(mesh, material, to_world));
            Ok(self.object_count() - 1)
        })
    }

    /// An object's Gaussian splats, which any scene can [add](Self::add) any number of times, or
    /// `None` if it is not such an object. Its [transform](Self::transform) puts them where its file
    /// has them. Splats ignore their material.
    pub fn splats(&self, object: u32) -> Option<Mesh> {
        let mesh = &self.geometry.meshes[self.geometry.instances.get(object as usize)?.mesh];
        mesh.splats.is_some().then(|| Mesh::sharing(mesh.clone()))
    }

    /// Adds a light, which shines in addition to the [environment](crate::Options::environment).
    pub fn add_light(&mut self, light: Light) {
        self.mark_as_edited();
        self.lights.push_fallibly(light.0);
    }

    /// The transform from an object's mesh to the world, or `None` if there is no such object. A
    /// reader may store a mesh shifted or scaled, so move a file's objects by adding steps to this.
    pub fn transform(&self, object: u32) -> Option<Transform> {
        Some(Transform(self.geometry.instances.get(object as usize)?.to_world))
    }

    /// Moves an object. [`Renderer::set_scene`](crate::Renderer::set_scene) then draws it there
    /// without preparing its mesh again. [Selecting](Scene::select) a pose moves the objects of an
    /// animated model back, so do that first. Objects that close an operand of a CSG solid between
    /// them must all be moved alike.
    pub fn set_transform(&mut self, object: u32, transform: Transform) -> Result<(), Error> {
        let object = self.objects_in(object..=object)?.start;
        self.geometry.instances[object].to_world = transform.checked()?;
        self.mark_as_edited();
        Ok(())
    }

    /// Has `shader` colour a range of objects, which is `..` for all.
    ///
    /// It gives linear RGBA, not premultiplied, which is then exposed and tone mapped. The alpha
    /// counts as the material's [`AlphaMode`](crate::AlphaMode) has it, for shadows too, so it
    /// should depend on neither the lights nor the eye. Anything negative or NaN counts as 0.
    ///
    /// The shader is called on several threads, in no fixed order, and for some points that end up
    /// unseen. Pictures stay the same everywhere if its result depends only on its argument, and it
    /// takes functions such as `sin` and `powf` from the `libm` crate, not from the platform.
    ///
    /// ```
    /// let mut scene = rastile::Scene::demo();
    /// scene.set_shader(.., |fragment| {
    ///     let [x, y, z] = fragment.normal().map(|part| part * 0.5 + 0.5);
    ///     [x, y, z, 1.0]
    /// })?;
    /// # Ok::<(), rastile::Error>(())
    /// ```
    pub fn set_shader(
        &mut self,
        objects: impl RangeBounds<u32>,
        shader: impl Fn(&Fragment) -> [f32; 4] + Send + Sync + 'static,
    ) -> Result<(), Error> {
        let objects = self.objects_in(objects)?;
        let missing = self.geometry.instances.len().saturating_sub(self.geometry.shaders.len());
        memory::catch(|| {
            self.geometry.shaders.extend_fallibly(std::iter::repeat_n(None, missing));
            Ok(())
        })?;
        self.geometry.shaders[objects].fill(Some(Shader::new(shader)));
        self.mark_as_edited();
        Ok(())
    }

    /// The scene with each vertex of a range of objects moved by `offset`, in world space. The
    /// range is `..` for all. Normals and tangents turn with the surface.
    ///
    /// Each of those objects gets a mesh of its own, which a renderer has to prepare; all else is
    /// shared with this scene. An object whose transform flattens it stays as it is.
    /// [Select](Scene::select) a pose first, since skins and morphs start again from the file's
    /// meshes.
    ///
    /// It fails if an offset is not finite or tears a CSG solid open, or the objects have over 100
    /// million triangles.
    ///
    /// ```
    /// let swollen = rastile::Scene::demo().displaced(0..1, |vertex| vertex.normal.map(|n| n * 0.1))?;
    /// # Ok::<(), rastile::Error>(())
    /// ```
    pub fn displaced(
        &self,
        objects: impl RangeBounds<u32>,
        offset: impl Fn(&Vertex) -> [f32; 3] + Sync,
    ) -> Result<Self, Error> {
        let objects = self.objects_in(objects)?;
        memory::catch(|| {
            let mut scene = self.clone();
            displace(&mut scene.geometry, objects, &offset)?;
            scene.mark_as_edited();
            Ok(scene)
        })
    }

    fn objects_in(&self, range: impl RangeBounds<u32>) -> Result<Range<usize>, Error> {
        let count = self.geometry.instances.len();
        let start = match range.start_bound() {
            Bound::Included(&first) => first as usize,
            Bound::Excluded(&before) => (before as usize).saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match range.end_bound() {
            Bound::Included(&last) => (last as usize).saturating_add(1),
            Bound::Excluded(&after) => after as usize,
            Bound::Unbounded => count.max(start),
        };
        if start > end {
            return Err(Error::invalid(format!(
                "the range of objects {start}..{end} runs backward"
            )));
        }
        if end > count {
            let last = end - 1;
            return Err(Error::invalid(format!(
                "there is no object {last}; there are {count}, counted from 0"
            )));
        }
        Ok(start..end)
    }
}
