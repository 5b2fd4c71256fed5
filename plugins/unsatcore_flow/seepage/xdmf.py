"""Write the fields of a solution as XDMF, one text file that ParaView opens with all of its times."""

from collections.abc import Iterator

import numpy as np

from unsatcore import FloatArray
from unsatcore_flow.seepage.accuracy import spread
from unsatcore_flow.seepage.solution import Solution
from unsatcore_flow.seepage.water import MeshWater

# About 30 MB. A run with more times than fit keeps an even selection of them.
_MOST_NODE_TIMES = 400_000
_SHARED = '<DataItem Reference="XML" Dimensions="{1}">/Xdmf/Domain/DataItem[@Name="{0}"]</DataItem>'


def _item(values: np.ndarray, digits: int = 5, name: str = "") -> str:
    kind, form = ("Int", "%d ") if values.dtype.kind == "i" else ("Float", f"%.{digits}g ")
    shape, named = " ".join(map(str, values.shape)), f'Name="{name}" ' if name else ""
    numbers = (form * values.size) % tuple(values.ravel().tolist())
    return f'<DataItem {named}Format="XML" NumberType="{kind}" Precision="8" Dimensions="{shape}">{numbers}</DataItem>'


def _attribute(name: str, item: str, kind: str = "Scalar", centre: str = "Node") -> str:
    return f'<Attribute Name="{name}" AttributeType="{kind}" Center="{centre}">{item}</Attribute>\n'


def _at_nodes(solution: Solution, values: FloatArray) -> FloatArray:
    """Return the mean round each node of values that are given for each corner of each triangle."""
    mesh = solution.grid.mesh
    areas = np.repeat(mesh.areas, 3)
    corners = np.broadcast_to(values, mesh.triangles.shape).ravel()
    return np.asarray(
        np.bincount(mesh.triangles.ravel(), areas * corners) / np.bincount(mesh.triangles.ravel(), areas)
    )


def _fields(solution: Solution, index: int) -> Iterator[str]:
    problem, grid, heads = solution.problem, solution.grid, solution.heads(index)
    suction = 0.0 - problem.slope.unit_weight_of_water * heads
    yield _attribute("suction_kPa", _item(suction))
    yield _attribute("total_head_m", _item(heads + grid.mesh.points[:, 1], 7))
    if all(None not in (soil.swcc, soil.theta_s, soil.theta_r) for soil in problem.soils):
        contents = np.array([soil.water_content(suction) for soil in problem.soils])
        at_corners = contents[grid.soil_index[:, None], grid.mesh.triangles]
        yield _attribute("water_content", _item(_at_nodes(solution, at_corners), 4))
    flux = [_at_nodes(solution, part[:, None]) for part in MeshWater(solution, index).velocities().T]
    yield _attribute("flux_m_per_s", _item(np.column_stack([*flux, 0 * heads]), 3), "Vector")


def xdmf_pieces(solution: Solution) -> Iterator[str]:
    """Yield the file in pieces. Lengths are in m and times in s."""
    mesh = solution.grid.mesh
    yield '<?xml version="1.0"?>\n<Xdmf Version="2.0">\n<Domain>\n'
    for name, values in (("points", mesh.points), ("triangles", mesh.triangles), ("soils", mesh.soil_index)):
        yield _item(values, 12, name) + "\n"
    count = len(mesh.triangles)
    points, soils = _SHARED.format("points", f"{solution.nodes} 2"), _SHARED.format("soils", count)
    triangles = _SHARED.format("triangles", f"{count} 3")
    yield '<Grid Name="seepage" GridType="Collection" CollectionType="Temporal">\n'
    for index in spread(solution.times.size, max(_MOST_NODE_TIMES // solution.nodes, 10)):
        yield (
            f'<Grid Name="section" GridType="Uniform">\n<Time Value="{solution.times[index]:.12g}"/>\n'
            f'<Topology TopologyType="Triangle" NumberOfElements="{count}">'
            f"{triangles}</Topology>\n"
            f'<Geometry GeometryType="XY">{points}</Geometry>\n'
        )
        yield _attribute("soil", soils, centre="Cell")
        yield from _fields(solution, index)
        yield "</Grid>\n"
    yield "</Grid>\n</Domain>\n</Xdmf>\n"
