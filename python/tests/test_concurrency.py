"""Threads, forks and Ctrl-C. A fault here is a hang, so most of these run in a process of their own."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import rastile

posix = pytest.mark.skipif(os.name != "posix", reason="it needs fork and signals")
linux = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")


def test_threads_share_a_renderer_while_the_scene_changes(square):
    scene = rastile.Scene()
    part = scene.add(rastile.Mesh(*square))
    renderer = rastile.Renderer(scene, size=(4, 4), target=(0, 0, 0), fov=5)

    def depths(distance):
        part.mesh = rastile.Mesh(square[0] * (1 + distance % 2), square[1])
        part.transform = np.eye(4)
        return set(renderer.render(eye=(0, 0, distance), outputs="depth").depth.round(4).ravel())

    distances = [1 + step % 9 for step in range(60)]
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(depths, distances)) == [{distance} for distance in distances]


@pytest.mark.parametrize("call", ["rastile.render(scene, size=(8, 8), outputs='depth')", "file.read()"])
def test_other_threads_run_during_a_call(run_python, call):
    # With this interval, the main thread gets the GIL back only if the call releases it.
    script = f"""
        import os, sys, threading, rastile

        def keep_calling():
            while True:
                {call}

        data = b"v 0 0 0\\nv 1 0 0\\nv 0 1 0\\nf 1 2 3\\n"
        scene = rastile.load(data)
        # `load` itself asks for the working directory, which releases the GIL too.
        file = scene._source
        {call}
        sys.setswitchinterval(1000)
        threading.Thread(target=keep_calling).start()
        os._exit(0)
    """
    assert run_python(script) == ""


@posix
def test_a_child_renders_after_and_while_its_parent_does(run_python, samples):
    script = """
        import os, sys, threading, rastile

        def picture():
            return renderer.render_views([{}, {"azimuth": 9}]).color.tobytes()

        def keep_drawing():
            while not done.is_set():
                assert picture() == expected

        def fork(generations):
            child = os.fork()
            if child == 0:
                is_right = picture() == expected and rastile.load(sys.argv[1]).triangle_count > 0
                os._exit(0 if is_right and (generations == 1 or fork(generations - 1)) else 1)
            return os.waitpid(child, 0)[1] == 0

        renderer, done = rastile.Renderer(sys.argv[1], size=(8, 8), quality="draft"), threading.Event()
        expected = picture()
        after = fork(2)
        threads = [threading.Thread(target=keep_drawing) for _ in range(2)]
        [thread.start() for thread in threads]
        during = all(fork(1) for _ in range(10))
        done.set()
        print(after, during)
    """
    assert run_python(script, samples / "wedge.stl") == "True True\n"


@posix
def test_a_fork_during_the_first_frame_finds_no_table_half_built(run_python, samples):
    script = """
        import os, sys, threading, time, rastile

        renderer = rastile.Renderer(sys.argv[1], size=(8, 8))
        first = threading.Thread(target=renderer.render)
        first.start()
        children = []
        while len(children) < 4:
            time.sleep(0.002)
            children.append(os.fork())
            if children[-1] == 0:
                os._exit(0 if renderer.render().color.any() else 1)
        print([os.waitpid(child, 0)[1] for child in children])
    """
    assert run_python(script, samples / "wedge.stl") == "[0, 0, 0, 0]\n"


@pytest.mark.parametrize("method", [pytest.param("fork", marks=posix), "spawn"])
def test_worker_processes_take_renderers_and_return_frames_and_errors(run_python, samples, method):
    script = """
        import multiprocessing, sys, numpy, rastile

        def work(renderer, settings):
            return renderer.render(outputs="depth", **settings)

        if __name__ == "__main__":
            renderer = rastile.Renderer(sys.argv[1], size=(8, 8))
            expected = work(renderer, {"azimuth": 5})
            with multiprocessing.get_context(sys.argv[2]).Pool(1) as pool:
                print(numpy.array_equal(pool.apply(work, (renderer, {"azimuth": 5})).depth, expected.depth))
                try:
                    pool.apply(work, (renderer, {"fov": -1}))
                except ValueError as error:
                    print(isinstance(error, rastile.Error))
    """
    assert run_python(script, samples / "wedge.stl", method) == "True\nTrue\n"


@linux
def test_no_call_starts_rayons_global_pool(run_python, samples):
    script = """
        import os, sys, numpy as np, rastile

        def foreign_threads():
            names = [open(f"/proc/self/task/{task}/comm").read() for task in os.listdir("/proc/self/task")]
            return [name for name in names if not name.startswith("rastile-")]

        before = foreign_threads()
        scene = rastile.load(sys.argv[1])
        points = np.random.default_rng(0).random((20000, 3))
        material = rastile.Material(texture=points.reshape(100, 200, 3), anisotropy=1)
        part = scene.add(rastile.Mesh(points, [[0, 1, 2]], colors=points, uvs=points[:, :2]), material)
        part.transform = np.eye(4)[[1, 2, 0, 3]]
        repr(scene), scene.bounds, scene.copy(), rastile.Scene.demo()
        renderer = rastile.Renderer(scene, size=(8, 8), quality="draft")
        frame = renderer.render_views([{}], outputs=("color", "depth"))[0]
        renderer.render_svg(), frame._repr_png_(), frame.save("a.png"), frame.save("b.png", "depth")
        rastile.assert_matches(rastile.Texture("a.png")._pixels, "b.png", min_ssim=0)
        print(foreign_threads() == before)
    """
    assert run_python(script, samples / "wedge.stl") == "True\n"


# Each interrupted call would fill 1 GiB, so the peak of memory tells how far it came.
INTERRUPT = """
        import gzip, os, signal, threading, numpy as np, rastile

        def stops_early(call):
            try:
                threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()
                call()
            except KeyboardInterrupt:
                return int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) < 768 << 10

        signal.signal(signal.SIGINT, signal.default_int_handler)
"""


@linux
def test_ctrl_c_stops_frames_long_before_their_end(run_python):
    script = """
        rastile.set_threads(2)
        scene = rastile.Scene()
        wall = rastile.Mesh([[-9, -9, 0], [9, -9, 0], [0, 9, 0]], [[0, 1, 2]], colors=(1.0, 0.0, 0.0, 0.1))
        scene.add_instances(wall, transforms=[np.eye(4)] * 10)
        renderer = rastile.Renderer(scene, eye=(0, 0, 1), quality="draft")
        before = renderer.render(size=(2, 2)).color
        print(stops_early(lambda: renderer.render(size=(16384, 16384))))
        print(stops_early(lambda: renderer.render_views([{}] * 64, size=(2048, 2048))))
        print(np.array_equal(renderer.render(size=(2, 2)).color, before))
    """
    assert run_python(INTERRUPT + script) == "True\n" * 3


@linux
def test_ctrl_c_stops_a_load_long_before_its_end(run_python):
    script = """
        data = gzip.compress(b"v 0 0 0\\n" * (1 << 20)) * 128
        print(stops_early(lambda: rastile.load(data)))
    """
    assert run_python(INTERRUPT + script) == "True\n"


def test_python_exits_cleanly_while_a_daemon_thread_renders(run_python, samples):
    script = """
        import sys, threading, rastile

        def keep_drawing():
            while True:
                renderer.render(outputs="depth")
                has_drawn.set()

        renderer, has_drawn = rastile.Renderer(sys.argv[1], size=(64, 64)), threading.Event()
        threading.Thread(target=keep_drawing, daemon=True).start()
        has_drawn.wait()
    """
    assert run_python(script, samples / "wedge.stl") == ""
