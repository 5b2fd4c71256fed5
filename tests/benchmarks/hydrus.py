"""Write a one-soil problem as input for HYDRUS-1D 4.08, run it, and read its totals. Units are cm and days."""

import subprocess
import time

import attrs
import numpy as np

SELECTOR = """Pcp_File_Version=4
*** BLOCK A
Heading
benchmark
LUnit TUnit MUnit
cm
days
mmol
lWat lChem lTemp lSink lRoot lShort lWDep lScreen lVariabBC lEquil lInverse
t f f {sink} f t f f {atmosphere} t f
lSnow lHP1 lMeteo lVapor lActiveU lFluxes
f f f f f f
NMat NLay CosAlpha
1 1 1
*** BLOCK B
MaxIt TolTh TolH
20 {content_tolerance} {head_tolerance}
TopInf WLayer KodTop InitCond
{atmosphere} f {top_code} f
BotInf qGWLF FreeD SeepF KodBot DrainF hSeep
f f {free_drainage} f {bottom_code} f 0
hTab1 hTabN
{table}
Model Hysteresis
0 0
thr ths Alfa n Ks l
{theta_r} {theta_s} {alpha} {n} {ks} 0.5
*** BLOCK C
dt dtMin dtMax DMul DMul2 ItMin ItMax MPL
{first_step} 1e-10 {longest_step} {growth} 0.7 {iterations[0]} {iterations[1]} 1
tInit tMax
0 {days}
lPrintD nPrintSteps tPrintInterval lEnter
f 1000000 1 f
TPrint
{days}
{roots}*** END
"""
ROOTS = """*** BLOCK G
Model cRootMax OmegaC
0 1
P0 P2H P2L P3 r2H r2L
{0} {2} {2} {3} 0.5 0.1
POptm
{1}
"""


@attrs.frozen
class Settings:
    """What a user of HYDRUS may tune. The depths of nodes grow as their number to the power `grading`."""

    nodes: int
    grading: float = 1.0
    first_step: float = 1e-3
    longest_step: float = 1.0
    content_tolerance: float = 0.001
    head_tolerance: float = 1.0
    iterations: tuple[int, int] = (3, 7)
    growth: float = 1.3
    table: str = "1e-6 1e4"

    def depths(self, length):
        return length * np.linspace(0, 1, self.nodes) ** self.grading


def write_input(folder, soil, depths, heads, days, settings, hourly_rain=None, roots=None):
    """Both ends keep their first heads, or with rain in cm/d the top is the sky and the bottom drains freely.

    `roots` are a depth, Feddes's four heads and a potential transpiration.
    """
    rains = hourly_rain is not None
    flag, code = ("t", -1) if rains else ("f", 1)
    depth, stress, demand = roots or (0, None, 0)
    given = {"atmosphere": flag, "free_drainage": flag, "top_code": code, "bottom_code": code, "days": days}
    given |= {"sink": "t" if roots else "f", "roots": ROOTS.format(*stress) if roots else ""}
    (folder / "SELECTOR.IN").write_text(SELECTOR.format(**given, **attrs.asdict(settings), **soil))
    edges = np.r_[0, (depths[1:] + depths[:-1]) / 2, depths[-1]]
    rooted = np.diff(np.minimum(edges, depth)) / np.diff(edges)
    nodes = "".join(f"{i + 1} {-depths[i]} {head} 1 1 {rooted[i]} 1 1 1\n" for i, head in enumerate(heads))
    (folder / "PROFILE.DAT").write_text(f"Pcp_File_Version=4\n0\n{len(heads)} 0 0\n{nodes}0\n")
    if rains:
        # Hours of unchanging weather are one record, as they are for us.
        last_hours = np.flatnonzero(np.diff(hourly_rain, append=-1))
        rows = "".join(f"{(i + 1) / 24:.10f} {hourly_rain[i]} 0 {demand} 1e5 0 0 0\n" for i in last_hours)
        # It may read one record past the last time.
        rows += f"{days + 1} 0 0 0 1e5 0 0 0\n"
        header = (
            f"Pcp_File_Version=4\n*** BLOCK I\nMaxAL\n{last_hours.size + 1}\nflags\nf f f\nhCritS\n0\ntAtm\n"
        )
        (folder / "ATMOSPH.IN").write_text(f"{header}{rows}end\n")


def run(executable, folder):
    """Return the seconds taken, and the water totals in m."""
    start = time.perf_counter()
    subprocess.run([executable, str(folder), "-1"], input=b"\n", capture_output=True, check=True, timeout=60)
    seconds = time.perf_counter() - start
    rows = [line.split() for line in (folder / "T_LEVEL.OUT").read_text().splitlines()]
    last = [row for row in rows if len(row) > 15 and row[0][0].isdigit()][-1]
    totals = {"infiltration": -float(last[8]), "drainage": -float(last[10]), "runoff": float(last[15])}
    totals["transpiration"] = float(last[9])
    return seconds, {name: total / 100 for name, total in totals.items()}
