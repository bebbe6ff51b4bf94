"""Generated FBX, COLLADA and STEP files. Each writer takes a factor on the model's size."""

import struct
import zlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from models import lump_of

TRIANGLES, PINS = 200_000, 400


class Record(NamedTuple):
    """A node of an FBX file."""

    name: str
    values: tuple[int | str | np.ndarray, ...] = ()
    children: tuple["Record", ...] = ()


def fbx_records(scale: int, object_name: str) -> list[Record]:
    """A mesh as exporters write it: with a normal for each corner, and indexed UVs."""
    attributes, faces = lump_of(TRIANGLES * scale)
    corners = faces.astype("<i4")
    ends = np.column_stack([corners[:, :2], ~corners[:, 2]])

    def layer(kind: str, reference: str, **arrays: np.ndarray) -> Record:
        modes = {"MappingInformationType": "ByPolygonVertex", "ReferenceInformationType": reference}
        return Record(f"LayerElement{kind}", (0,), tuple(Record(key, (own,)) for key, own in (modes | arrays).items()))

    layers = (
        layer("Normal", "Direct", Normals=attributes["NORMAL"][faces]),
        layer("UV", "IndexToDirect", UV=attributes["TEXCOORD_0"], UVIndex=corners),
    )
    uses = (Record("LayerElement", (), (Record("Type", (own.name,)), Record("TypedIndex", (0,)))) for own in layers)
    mesh = (Record("Vertices", (attributes["POSITION"],)), Record("PolygonVertexIndex", (ends,)), *layers)
    objects = (
        Record("Model", (1, object_name.format("Model"), "Mesh"), (Record("Version", (232,)),)),
        Record("Geometry", (2, object_name.format("Geometry"), "Mesh"), (*mesh, Record("Layer", (0,), tuple(uses)))),
    )
    return [
        Record("FBXHeaderExtension", (), (Record("FBXVersion", (7400,)),)),
        Record("Objects", (), objects),
        Record("Connections", (), (Record("C", ("OO", 1, 0)), Record("C", ("OO", 2, 1)))),
    ]


def binary_fbx(scale: int) -> bytes:
    def encoded(value: int | str | np.ndarray, is_id: bool) -> bytes:
        if isinstance(value, int):
            return struct.pack("<cq", b"L", value) if is_id else struct.pack("<ci", b"I", value)
        if isinstance(value, str):
            return struct.pack("<cI", b"S", len(value)) + value.encode()
        data = zlib.compress(value.tobytes(), 1)
        return struct.pack("<cIII", b"d" if value.dtype.kind == "f" else b"i", value.size, 1, len(data)) + data

    def write(record: Record) -> None:
        start, values = len(file), b"".join(encoded(value, len(record.values) > 1) for value in record.values)
        file.extend(struct.pack("<IIIB", 0, len(record.values), len(values), len(record.name)))
        file.extend(record.name.encode() + values)
        for child in record.children:
            write(child)
        file.extend(bytes(13 if record.children else 0))
        struct.pack_into("<I", file, start, len(file))

    file = bytearray(b"Kaydara FBX Binary  \0\x1a\0" + struct.pack("<I", 7400))
    for record in fbx_records(scale, "lump\0\1{}"):
        write(record)
    return bytes(file + bytes(176))


def listed(values: np.ndarray, separator: str) -> str:
    return separator.join(map(str, values.round(6).ravel().tolist()))


def ascii_fbx(scale: int) -> bytes:
    def written(value: int | str | np.ndarray) -> str:
        if isinstance(value, np.ndarray):
            return f"*{value.size} {{\na: {listed(value, ',')}\n}}"
        return f'"{value}"' if isinstance(value, str) else str(value)

    def lines(record: Record) -> str:
        block = " {\n" + "".join(map(lines, record.children)) + "}" if record.children else ""
        return f"{record.name}: {', '.join(map(written, record.values))}{block}\n"

    return ("; FBX 7.4.0 project file\n" + "".join(map(lines, fbx_records(scale, "{}::lump")))).encode()


def collada(scale: int) -> bytes:
    attributes, faces = lump_of(TRIANGLES * scale)

    def source(name: str, axes: str) -> str:
        values, parameters = attributes[name], "".join(f'<param name="{axis}" type="float"/>' for axis in axes)
        return (
            f'<source id="{name}"><float_array id="{name}-array" count="{values.size}">{listed(values, " ")}'
            f'</float_array><technique_common><accessor source="#{name}-array" count="{len(values)}" '
            f'stride="{len(axes)}">{parameters}</accessor></technique_common></source>'
        )

    return f"""<?xml version="1.0"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<library_geometries><geometry id="lump"><mesh>
{source("POSITION", "XYZ")}{source("NORMAL", "XYZ")}{source("TEXCOORD_0", "ST")}
<vertices id="vertices"><input semantic="POSITION" source="#POSITION"/></vertices>
<triangles count="{len(faces)}"><input semantic="VERTEX" source="#vertices" offset="0"/>
<input semantic="NORMAL" source="#NORMAL" offset="1"/><input semantic="TEXCOORD" source="#TEXCOORD_0" offset="2"/>
<p>{listed(faces.repeat(3), " ")}</p></triangles></mesh></geometry></library_geometries>
<library_visual_scenes><visual_scene id="scene"><node id="node"><instance_geometry url="#lump"/></node>
</visual_scene></library_visual_scenes><scene><instance_visual_scene url="#scene"/></scene></COLLADA>
""".encode()


def step(scale: int) -> bytes:
    """A bed of cylindrical pins, each a solid of its own with its own size."""
    entities: list[str] = []

    def add(entity: str) -> str:
        entities.append(f"#{len(entities) + 1}={entity};\n")
        return f"#{len(entities)}"

    up, right = add("DIRECTION('',(0.,0.,1.))"), add("DIRECTION('',(1.,0.,0.))")

    def point(*coordinates: float) -> str:
        return add("CARTESIAN_POINT('',({:.4f},{:.4f},{:.4f}))".format(*coordinates))

    def face(surface: str, sense: str, *edges: tuple[str, str]) -> str:
        loop = ",".join(add(f"ORIENTED_EDGE('',*,*,{edge},{way})") for edge, way in edges)
        loop = add(f"EDGE_LOOP('',({loop}))")
        bound = add(f"FACE_OUTER_BOUND('',{loop},.T.)")
        return add(f"ADVANCED_FACE('',({bound}),{add(surface)},{sense})")

    def pin(x: float, y: float, radius: float, height: float) -> str:
        frames = [add(f"AXIS2_PLACEMENT_3D('',{point(x, y, z)},{up},{right})") for z in (0, height)]
        starts = [point(x + radius, y, z) for z in (0, height)]
        vertices = [add(f"VERTEX_POINT('',{start})") for start in starts]
        circles = [add(f"CIRCLE('',{frame},{radius:.4f})") for frame in frames]
        low, high = (add(f"EDGE_CURVE('',{at},{at},{own},.T.)") for at, own in zip(vertices, circles, strict=True))
        line = add(f"LINE('',{starts[0]},{along})")
        seam = add(f"EDGE_CURVE('',{vertices[0]},{vertices[1]},{line},.T.)")
        side = (low, ".T."), (seam, ".T."), (high, ".F."), (seam, ".F.")
        faces = [
            face(f"CYLINDRICAL_SURFACE('',{frames[0]},{radius:.4f})", ".T.", *side),
            face(f"PLANE('',{frames[0]})", ".F.", (low, ".F.")),
            face(f"PLANE('',{frames[1]})", ".T.", (high, ".T.")),
        ]
        shell = add(f"CLOSED_SHELL('',({','.join(faces)}))")
        return add(f"MANIFOLD_SOLID_BREP('',{shell})")

    along, rng, side = add(f"VECTOR('',{up},1.)"), np.random.default_rng(0), round((PINS * scale) ** 0.5)
    sizes = rng.uniform((2, 10), (4, 40), (PINS * scale, 2)).round(2)
    solids = ",".join(pin(number % side * 10, number // side * 10, *size) for number, size in enumerate(sizes))
    length = add("(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))")
    angle = add("(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.))")
    units = f"GLOBAL_UNIT_ASSIGNED_CONTEXT(({length},{angle}))"
    space = add(f"(GEOMETRIC_REPRESENTATION_CONTEXT(3){units}REPRESENTATION_CONTEXT('',''))")
    shape = add(f"ADVANCED_BREP_SHAPE_REPRESENTATION('',({solids}),{space})")
    application = add("APPLICATION_CONTEXT('automotive design')")
    context = add(f"PRODUCT_CONTEXT('',{application},'mechanical')")
    product = add(f"PRODUCT('pins','pins','',({context}))")
    formation = add(f"PRODUCT_DEFINITION_FORMATION('','',{product})")
    context = add(f"PRODUCT_DEFINITION_CONTEXT('part definition',{application},'design')")
    definition = add(f"PRODUCT_DEFINITION('design','',{formation},{context})")
    definition = add(f"PRODUCT_DEFINITION_SHAPE('','',{definition})")
    add(f"SHAPE_DEFINITION_REPRESENTATION({definition},{shape})")
    header = "FILE_DESCRIPTION((''),'2;1');\nFILE_NAME('','',(''),(''),'','','');\nFILE_SCHEMA(('AUTOMOTIVE_DESIGN'));"
    return f"ISO-10303-21;\nHEADER;\n{header}\nENDSEC;\nDATA;\n{''.join(entities)}ENDSEC;\nEND-ISO-10303-21;\n".encode()


WRITERS: dict[str, Callable[[int], bytes]] = {
    "binary.fbx": binary_fbx,
    "ascii.fbx": ascii_fbx,
    "lump.dae": collada,
    "pins.step": step,
}
