//! Pointing each reference at the first of the entries that describe the same data.
//!
//! Exporters repeat buffers, views, accessors and skins. Afterward, equal data has equal indices,
//! and the rest of the reader can share it by comparing those.

use super::schema::{Accessor, BufferView, Root, Sparse, SparseData};
use crate::import::context::Context;
use crate::import::identity::file_identity;
use crate::memory::{self, Collect};
use crate::scene::Groups;

pub(super) fn merge(root: &mut Root, context: &Context) {
    merge_buffers(root, context);
    merge_views(root);
    merge_accessors(root);
    let skins = Groups::by_key(root.skins.len(), |index| {
        (root.skins[index].inverse_bind_matrices, &root.skins[index].joints)
    });
    root.nodes.iter_mut().flat_map(|node| &mut node.skin).for_each(|skin| skins.redirect(skin));
}

fn merge_buffers(root: &mut Root, context: &Context) {
    if root.buffers.len() < 2 {
        return;
    }
    let file = |uri: &String| {
        let is_file = !uri.starts_with("data:");
        let path = is_file.then(|| context.find(&context.folder, uri, &[]).ok())??;
        memory::account(path.as_os_str().len());
        Some(file_identity(path, context))
    };
    let files = root.buffers.iter().map(|buffer| file(buffer.uri.as_ref()?)).collect_fallibly();
    let buffers = Groups::by_key(files.len(), |index| files[index].as_ref().ok_or(index));
    for BufferView { buffer, extensions, .. } in &mut root.buffer_views {
        buffers.redirect(buffer);
        for meshopt in extensions.meshopt.iter_mut().chain(&mut extensions.older_meshopt) {
            buffers.redirect(&mut meshopt.buffer);
        }
    }
}

fn merge_views(root: &mut Root) {
    let views = Groups::by_key(root.buffer_views.len(), |index| {
        let view = &root.buffer_views[index];
        let (range, coding) = match view.meshopt() {
            Some(own) => (
                [own.buffer, own.byte_offset, own.byte_length],
                Some((own.byte_stride, own.count, &own.mode, &own.filter)),
            ),
            None => ([view.buffer, view.byte_offset, view.byte_length], None),
        };
        (range, coding, view.byte_stride)
    });
    for Accessor { buffer_view, sparse, .. } in &mut root.accessors {
        buffer_view.iter_mut().for_each(|view| views.redirect(view));
        if let Some(Sparse { indices, values, .. }) = sparse {
            views.redirect(&mut indices.buffer_view);
            views.redirect(&mut values.buffer_view);
        }
    }
    let of_images = root.images.iter_mut().flat_map(|image| &mut image.buffer_view);
    let primitives = root.meshes.iter_mut().flat_map(|mesh| &mut mesh.primitives);
    let compressed = primitives.flat_map(|primitive| &mut primitive.extensions.draco);
    of_images.for_each(|view| views.redirect(view));
    compressed.for_each(|draco| views.redirect(&mut draco.buffer_view));
}

fn merge_accessors(root: &mut Root) {
    let accessors = Groups::by_key(root.accessors.len(), |index| {
        let own = &root.accessors[index];
        let place = |data: &SparseData| (data.buffer_view, data.byte_offset, data.component_type);
        let sparse =
            own.sparse.as_ref().map(|own| (own.count, place(&own.indices), place(&own.values)));
        let element = (own.component_type, own.normalized, &own.r#type);
        (own.buffer_view, own.byte_offset, own.count, element, sparse)
    });
    let redirect = |accessor: &mut usize| accessors.redirect(accessor);
    for primitive in root.meshes.iter_mut().flat_map(|mesh| &mut mesh.primitives) {
        primitive.indices.iter_mut().for_each(redirect);
        for attributes in primitive.targets.iter_mut().chain([&mut primitive.attributes]) {
            attributes.values_mut().for_each(redirect);
        }
    }
    for sampler in root.animations.iter_mut().flat_map(|animation| &mut animation.samplers) {
        redirect(&mut sampler.input);
        redirect(&mut sampler.output);
    }
    root.skins.iter_mut().flat_map(|skin| &mut skin.inverse_bind_matrices).for_each(redirect);
}
