"""Write a one-soil problem as input for HYDRUS-1D 4.08, run it, and read its totals. Units are cm and days."""

import subprocess
import time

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
t f f f f t f f {atmosphere} t f
lSnow lHP1 lMeteo lVapor lActiveU lFluxes
f f f f f f
NMat NLay CosAlpha
1 1 1
*** BLOCK B
MaxIt TolTh TolH
20 0.001 1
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
1e-6 1e-10 1 1.3 0.7 3 7 1
tInit tMax
0 {days}
lPrintD nPrintSteps tPrintInterval lEnter
f 1000000 1 f
TPrint
{days}
*** END
"""


def write_input(folder, soil, heads, length, days, hourly_rain=None, table="1e-6 1e4"):
    """Both ends keep their first heads, or with rain in cm/d the top is the sky and the bottom drains freely."""
    rains = hourly_rain is not None
    flag, code = ("t", -1) if rains else ("f", 1)
    settings = {"atmosphere": flag, "free_drainage": flag, "top_code": code, "bottom_code": code}
    (folder / "SELECTOR.IN").write_text(SELECTOR.format(days=days, table=table, **settings, **soil))
    levels = np.linspace(0, -length, len(heads))
    nodes = "".join(f"{i + 1} {levels[i]} {head} 1 1 0 1 1 1\n" for i, head in enumerate(heads))
    (folder / "PROFILE.DAT").write_text(f"Pcp_File_Version=4\n0\n{len(heads)} 0 0\n{nodes}0\n")
    if rains:
        rows = "".join(f"{(i + 1) / 24:.10f} {rate} 0 0 1e5 0 0 0\n" for i, rate in enumerate(hourly_rain))
        header = (
            f"Pcp_File_Version=4\n*** BLOCK I\nMaxAL\n{len(hourly_rain)}\nflags\nf f f\nhCritS\n0\ntAtm\n"
        )
        (folder / "ATMOSPH.IN").write_text(f"{header}{rows}end\n")


def run(executable, folder):
    """Return the seconds taken, and the infiltration, runoff and drainage in m."""
    start = time.perf_counter()
    subprocess.run([executable, str(folder), "-1"], input=b"\n", capture_output=True, check=True)
    seconds = time.perf_counter() - start
    rows = [line.split() for line in (folder / "T_LEVEL.OUT").read_text().splitlines()]
    last = [row for row in rows if len(row) > 15 and row[0][0].isdigit()][-1]
    totals = {"infiltration": -float(last[8]), "drainage": -float(last[10]), "runoff": float(last[15])}
    return seconds, {name: total / 100 for name, total in totals.items()}
