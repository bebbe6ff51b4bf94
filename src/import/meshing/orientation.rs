//! Mending the winding and the normals of formats that have no rule for them.

use crate::import::context::Context;
use crate::scene::{Mesh, Reoriented, Topology, needs_orienting, orient_faces};

/// Makes neighbouring triangles and their stored normals face the same way, with a warning if that
/// changes anything. Call it before normals are computed. The triangles keep their order.
pub(in crate::import) fn orient(mesh: &mut Mesh, context: &Context) {
    if mesh.topology != Topology::Triangles || !needs_orienting(mesh) {
        return;
    }
    let changes = match orient_faces(mesh) {
        Reoriented { triangles: 0, normals: 0 } => return,
        Reoriented { triangles, normals: 0 } => format!("{triangles} of the triangles"),
        Reoriented { triangles: 0, normals } => format!("{normals} of the normals"),
        Reoriented { triangles, normals } => {
            format!("{triangles} of the triangles and {normals} of the normals")
        }
    };
    context.warn(format_args!("the winding or the normals are inconsistent; flipped {changes}"));
}
