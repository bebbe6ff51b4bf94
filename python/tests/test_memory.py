"""Running out of memory is an exception, and what has been prepared is kept."""

import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")

STATUS = """
        import resource, numpy as np, rastile

        def kib(name):
            return int(open("/proc/self/status").read().split(name + ":")[1].split()[0])
"""


def test_too_little_memory_is_an_error_that_the_process_survives(run_python):
    script = """
        rastile.set_threads(2)
        renderer = rastile.Renderer(rastile.Mesh(np.eye(3), [[0, 1, 2]]), size=(4, 4), quality="draft")
        before = renderer.render().color
        points, texels = np.zeros((8_000_000, 3), np.float32), np.zeros((6000, 6000, 4), np.uint8)
        limit = (kib("VmSize") << 10) + (200 << 20)
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
        calls = [
            lambda: renderer.render(size=(16384, 16384)),
            lambda: renderer.render(size=(8192, 8192), outputs="normals"),
            lambda: renderer.render_views([{}] * 100, size=(2048, 2048)),
            lambda: rastile.Mesh(points),
            lambda: rastile.Mesh(np.broadcast_to(np.float32(0), (10**9, 3))),
            lambda: rastile.Texture(texels),
        ]
        for number, call in enumerate(calls):
            try:
                call()
                print(number, "succeeded")
            except MemoryError as error:
                assert isinstance(error, rastile.Error), number
        print(np.array_equal(renderer.render().color, before))
    """
    assert run_python(STATUS + script) == "True\n"


def test_only_a_new_mesh_is_prepared(run_python):
    # Preparing the large mesh takes 40 bytes a triangle, which shows in the peak of memory.
    script = """
        def prepares_large_mesh(change):
            open("/proc/self/clear_refs", "w").write("5")
            before = kib("VmRSS")
            change()
            renderer.render_views([{}] * 3, outputs="depth")
            return kib("VmHWM") - before > 3000

        points = np.random.default_rng(0).random((150_000, 3)) + 1000
        faces = (np.arange(len(points))[:, None] + [0, 1, 2]) % len(points)
        large, copy = rastile.Mesh(points, faces), rastile.Mesh(points, faces)
        small = rastile.Mesh([[-1, -1, 0], [1, -1, 0], [0, 1, 0]], [[0, 1, 2]])
        scene, other = rastile.Scene(), rastile.Scene()
        whole, part = scene.add(large), scene.add(small)
        other.add(small), other.add(large)
        rastile.set_threads(2)
        renderer = rastile.Renderer(scene, size=(2, 2), eye=(0, 0, 2), target=(0, 0, 0))
        prepares_large_mesh(lambda: None)
        changes = [
            lambda: setattr(whole, "transform", np.diag([2, 2, 2, 1])),
            lambda: setattr(part, "mesh", small.with_vertices([[-2, -2, 0], [2, -2, 0], [0, 2, 0]])),
            lambda: setattr(whole, "material", rastile.Material(metallic=1)),
            lambda: scene.add(large),
            lambda: setattr(renderer, "scene", other),
            lambda: other.add(copy),
        ]
        print([prepares_large_mesh(change) for change in changes])
    """
    assert run_python(STATUS + script, MALLOC_MMAP_THRESHOLD_="65536") == f"{[False] * 5 + [True]}\n"
