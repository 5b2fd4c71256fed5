"""Problems with known answers. Each function yields a name, the computed value, and the range that it should lie in."""

import json
from pathlib import Path

import numpy as np

import unsatcore as uc

DAY = 86400


def around(value, share):
    return value * (1 - share), value * (1 + share)


def soil(unit_weight, cohesion, friction_angle, **others):
    return uc.Soil(unit_weight=unit_weight, cohesion=cohesion, friction_angle=friction_angle, **others)


def thesis_soil(cohesion=10, friction_angle=30, alpha=0.005, n=2, m=0.5):
    curve, hcf = uc.SWCC.create("van_genuchten", alpha=alpha, n=n, m=m), uc.HCF.create("gardner", alpha=alpha)
    return soil(20, cohesion, friction_angle, swcc=curve, hcf=hcf, ks=5e-8)


def factor(method, slope, water=None, **options):
    return (
        uc.StabilityMethod.create(method, **options)
        .analyse(slope, water or slope.static_water())
        .factor_of_safety
    )


def soils():
    fredlund = uc.SWCC.create("fredlund_xing", alpha=30, n=2, m=0.8)
    yield "Fredlund-Xing air entry (kPa)", fredlund.air_entry(), around(16.34469517, 1e-4)
    yield (
        "its Mualem kr at 20 kPa",
        uc.HCF.create("mualem").relative_conductivity(20, fredlund),
        around(0.2406466, 1e-4),
    )
    limestone = uc.preset("limestone_agglomerates").soil().swcc
    yield "limestone, peak of −σs (kPa)", -limestone.suction_stress(limestone.peak_suction()), (0.85, 0.86)
    for order, value in (("mualem", 0.8182), ("burdine", 1.7273)):
        curve = uc.SWCC.create("van_genuchten", alpha=0.01, n=1.1, **{f"{order}_excess": 5})
        yield f"critical K, {order}", uc.critical_value(curve, f"{order}_excess"), around(value, 1e-4)
    yield "crack depth (m)", uc.crack_depth(thesis_soil(), water_table_depth=10), around(3.850452, 1e-4)


def mualem_soil(theta_r, theta_s, alpha, n, ks):
    curve = uc.SWCC.create("mualem", alpha=f"{alpha} 1/cm", n=n)
    return uc.Soil(swcc=curve, hcf=uc.HCF.create("mualem"), ks=f"{ks} cm/d", theta_r=theta_r, theta_s=theta_s)


def flow():
    def infiltration(material, length, time, top, start=None):
        ends = {"bottom": uc.Head(start), "initial": uc.Head(start)} if start else {}
        column = uc.Column([(material, length)])
        return (
            1000
            * uc.FlowSolver.create("richards")
            .solve(column, top=uc.Head(top), times=[time], **ends)
            .infiltration[0]
        )

    haverkamp = uc.Soil(
        swcc=uc.SWCC.create("gardner", alpha=0.00610795, n=3.96),
        hcf=uc.HCF.create("gardner_rational", a=0.0512214, exponent=4.74),
        ks="0.00944 cm/s",
        theta_s=0.287,
        theta_r=0.075,
    )
    new_mexico = mualem_soil(0.102, 0.368, 0.0335, 2, 796.608)
    yield "Celia, New Mexico soil (mm)", infiltration(new_mexico, 1, DAY, -0.75, -10), around(41.128, 0.003)
    yield (
        "Celia, Haverkamp's sand (mm)",
        infiltration(haverkamp, 0.4, 360, -0.207, -0.615),
        around(23.815, 0.005),
    )
    sand, loam = mualem_soil(0.093, 0.301, 0.0547, 4.264, 504), mualem_soil(0.078, 0.43, 0.036, 1.56, 25)
    yield "Miller's sand (mm)", infiltration(sand, 10, 0.18 * DAY, 0.1), around(1035.6, 0.003)
    yield "Miller's loam (mm)", infiltration(loam, 5, 2.25 * DAY, 0.1), around(664.91, 0.003)
    exponential = uc.Soil(
        swcc=uc.SWCC.create("mckee_bumb_exponential", alpha=100),
        hcf=uc.HCF.create("gardner", alpha=0.01),
        ks=5e-8,
        theta_s=0.58,
        theta_r=0.05,
    )
    for name, share in (("srivastava_yeh", 1e-4), ("richards", 0.003), ("crank_nicolson", 0.02)):
        result = uc.FlowSolver.create(name).solve(
            uc.Column([(exponential, 5)]), top=uc.Flux(-4e-8), times=[100 * DAY]
        )
        yield f"surface ψ (kPa), {name}", result.suction[0, 0], around(18.06779, share)


def uniform_slopes():
    for angle, friction, cohesion in ((90, 0, 52.2057), (60, 20, 19.2474), (45, 30, 5.6275)):
        slope = uc.Slope.simple(10, angle, soil(20, cohesion, friction))
        yield f"Chen, β = {angle}°, φ′ = {friction}°", factor("log_spiral", slope), around(1, 0.002)
    for height, friction, cohesion in ((1, 15, 2.794), (4, 20, 8.256)):
        slope = uc.Slope.simple(height, 90, thesis_soil(cohesion, friction), 0)
        yield f"Vahedifard, H = {height} m", factor("log_spiral", slope), around(1, 0.02)
    slope = uc.Slope.simple(5, 60, thesis_soil(), 0)
    rain = uc.FlowSolver.create("steady").solve_slope(slope, top=uc.Flux(-3.14e-8)).waters[0]
    yield "steady rain, variational", factor("variational", slope, rain), around(1.0266, 0.003)
    yield "steady rain, log_spiral", factor("log_spiral", slope, rain), around(1.501, 0.005)
    slope = uc.Slope.simple(8, 35, thesis_soil(2, 30, 0.05, 2.5, 0.6), 0)
    rain = uc.FlowSolver.create("steady").solve_slope(slope, top=uc.Flux(-2.5e-8)).waters[0]
    yield (
        "Lu & Godt, infinite_slope",
        factor("infinite_slope", slope, rain, max_depth=3),
        around(0.9826, 0.002),
    )


def _sections():
    ground = [[20, 25], [30, 25], [50, 35], [70, 35]]
    plain = uc.Slope(ground=ground, base=20, layers=[soil(20, 3, 19.6)])
    yield (
        "ACADS 1(a)",
        plain,
        {},
        {
            "ordinary": (0.935, 0.946),
            "bishop": (0.98, 0.987),
            "spencer": (0.979, 0.987),
            "morgenstern_price": (0.979, 0.987),
        },
    )
    cracked = uc.Slope(ground=ground, base=20, layers=[soil(20, 32, 10)], crack=uc.Crack(3.814, 3.814))
    yield "ACADS 1(b)", cracked, {}, {"bishop": (1.575, 1.6), "spencer": (1.57, 1.597)}
    middle = uc.SlopeLayer(soil(19.5, 5.3, 23), [[20, 25], [30, 25], [50, 29], [54, 31], [70, 31]])
    lower = uc.SlopeLayer(soil(19.5, 7.2, 20), [[20, 25], [30, 25], [40, 27], [52, 24], [70, 24]])
    layered = uc.Slope(ground=ground, base=20, layers=[soil(19.5, 0, 38), middle, lower])
    yield "ACADS 1(c)", layered, {}, {"bishop": (1.393, 1.409), "spencer": (1.362, 1.379)}
    strong, floor = soil(18.84, 28.5, 20), [[20, 26.5], [84, 26.5]]
    layers = [strong, uc.SlopeLayer(soil(18.84, 0, 10), [[20, 27], [84, 27]]), uc.SlopeLayer(strong, floor)]
    seam = uc.Slope(
        ground=[[20, 27.75], [43, 27.75], [67.5, 40], [84, 40]], base=20, layers=layers, water_table=floor
    )
    yield "ACADS 3(a)", seam, {"search": "noncircular"}, {"spencer": (1.22, 1.27)}
    wedge = {"surface": {"points": [[41.85, 27.75], [44, 26.5], [63.5, 27], [73.31, 40]]}}
    yield "ACADS 3(b)", seam, wedge, {"spencer": (1.271, 1.283), "morgenstern_price": (1.255, 1.267)}
    arai = uc.Slope(ground=[[0, 15], [18, 15], [48, 35], [66, 35]], base=0, layers=[soil(18.82, 41.65, 15)])
    yield "Arai & Tagyo 1", arai, {}, {"bishop": (1.395, 1.41), "spencer": (1.392, 1.408)}
    circle, foot = {"surface": {"centre": ["120 ft", "90 ft"], "radius": "80 ft"}}, 0.3048
    clay = {
        "ground": foot * np.array([[0, 60], [60, 60], [140, 20], [180, 20]]),
        "base": 0,
        "layers": [soil("120 pcf", "600 psf", 20)],
    }
    yield (
        "Fredlund & Krahn, dry",
        uc.Slope(**clay),
        circle,
        {"ordinary": (1.918, 1.938), "bishop": (2.068, 2.088), "spencer": (2.063, 2.083)},
    )
    wet = uc.Slope(
        **clay, water_table=foot * np.array([[0, 40], [140, 20], [180, 20]]), unit_weight_of_water="62.4 pcf"
    )
    yield (
        "Fredlund & Krahn, wet",
        wet,
        circle,
        {"ordinary": (1.685, 1.701), "bishop": (1.823, 1.841), "spencer": (1.82, 1.838)},
    )
    shaken = uc.Slope(
        ground=[[-50, 0], [0, 0], [75, 25], [150, 25]], base=-25, layers=[soil(20, 25, 30)], kh=0.432
    )
    yield (
        "Loukidis",
        shaken,
        {},
        {"log_spiral": (0.99, 1.01), "bishop": (0.984, 0.996), "spencer": (0.993, 1.006)},
    )
    residual = uc.Slope(
        ground=[[0, 30], [30, 30], [40, 20], [70, 20]],
        base=0,
        layers=[soil(20, 10, 26, suction_friction_angle=26)],
        water_table=[[0, 19.911], [70, 11.316]],
        max_suction=75,
    )
    yield "Rahardjo, before rain", residual, {}, {"bishop": (2.08, 2.13)}


def sections():
    for name, slope, options, ranges in _sections():
        for method, limits in ranges.items():
            yield f"{name}, {method}", factor(method, slope, **options), limits


def show_published(group):
    """Print the sections of one group beside their published values, and raise if any lies outside its range."""
    problems = json.loads(Path(__file__).with_name("published_sections.json").read_text(encoding="utf-8"))
    print(
        f"{'':22}{'computed':>9}{'published':>11}{'differs':>9}{'xslope' if group == 'extended' else '':>8}"
    )
    missed = []
    for problem in (one for one in problems if one["group"] == group):
        print(f"{problem['name']}: {problem['source']}")
        for index, series in enumerate(uc.run(problem["case"] | {"cross_check": False}).stability):
            value = series.lowest.details.get("yield_coefficient", series.lowest.factor_of_safety)
            known, (low, high) = problem["published"][index], problem["ranges"][index]
            name = series.method.name + (", polylines" if series.method.search == "noncircular" else "")
            peer = f"{problem['xslope'][index]:8.3f}" if "xslope" in problem else ""
            print(
                f"  {name:20}{value:9.3f}{known:11.3f}{round(100 * (value / known - 1), 1) + 0.0:8.1f}%{peer}"
            )
            missed += [] if low <= value <= high else [f"{problem['name']}, {name}"]
    if missed:
        raise AssertionError(f"outside its range: {'; '.join(missed)}")


def show(problems):
    """Print each value beside the one that is known, and raise if any lies outside its range."""
    rows = list(problems())
    print(f"{'':34}{'computed':>9}   known")
    for name, value, (low, high) in rows:
        half = (high - low) / (high + low)
        known = (
            f"{low:g} to {high:g}"
            if round(low, 3) == low and round(high, 3) == high and low + high != 2
            else f"{(low + high) / 2:.5g} ± {100 * half:.2g}%"
        )
        print(f"{name:34}{value:>#9.4g}   {known}")
    missed = [name for name, value, (low, high) in rows if not low <= value <= high]
    if missed:
        raise AssertionError(f"outside its range: {', '.join(missed)}")
