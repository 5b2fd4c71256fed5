import itertools

import attrs
import numpy as np
import pytest

import unsatcore as uc
from kit.faults import breaks, each, spoiled
from unsatcore.testing import check_flow_solver

STEADY, EXACT = uc.FlowSolver.create("steady"), uc.FlowSolver.create("srivastava_yeh")
ONLY_FLUX = {"tops": (uc.Flux,), "bottoms": (uc.Head,), "initials": (uc.Hydrostatic,)}
CALLS = itertools.count()


@pytest.mark.parametrize("name", uc.FlowSolver.available())
def test_registered_solvers_keep_the_laws(name):
    check_flow_solver(uc.FlowSolver.create(name))


@pytest.mark.parametrize("texture", ["sand", "clay"])
def test_the_laws_hold_in_soils_that_are_given(texture):
    check_flow_solver(uc.FlowSolver.create("richards"), soils=[uc.preset(texture).soil()])


def test_a_solver_may_take_few_conditions_and_not_say_that_it_is_steady():
    check_flow_solver(spoiled(STEADY, **ONLY_FLUX, is_steady=None))


def altered(solver, **changes):
    """Return a `solve` that replaces fields of the sound result by functions of it."""

    def solve(self, column, **conditions):
        result = type(solver).solve(self, column, **conditions)
        return attrs.evolve(result, **{key: change(result) for key, change in changes.items()})

    return {"solve": solve}


def misled(solver, **replacements):
    """Return a `solve` that replaces its arguments by functions of them."""

    def solve(self, column, **conditions):
        self.check(column, conditions["top"], conditions["bottom"], conditions["initial"])
        given = {"column": column, **conditions}
        result = solver.solve(**given | {key: change(given[key]) for key, change in replacements.items()})
        return attrs.evolve(result, column=column)

    return {"solve": solve}


def refuse(*_):
    raise uc.InputError("not this one")


def diverge(*_, **__):
    raise uc.ConvergenceError("no luck")


def roomier(column):
    return attrs.evolve(
        column, layers=[(attrs.evolve(one.soil, theta_s=0.6), one.thickness) for one in column.layers]
    )


def pond(top):
    return uc.Flux(top.evaporation - top.rain)


def dry_slope(self, slope, **conditions):
    flow = STEADY.solve_slope(slope, **conditions)
    return attrs.evolve(flow, waters=[attrs.evolve(slope, water_table=None).static_water()])


@each(
    [
        ("answer", "not this one", {"check_soil": refuse}),
        ("answer", "raised ConvergenceError: no luck", {"solve": diverge}),
        ("result", "must return a uc.FlowResult", {"solve": lambda *_, **__: {}}),
        ("result", "the times must be [0.0]", altered(STEADY, times=lambda _: [1])),
        ("result", "depths must increase", altered(STEADY, depths=lambda result: result.depths[::-1])),
        ("result", 'needs details["flux"]', altered(STEADY, details=lambda _: {})),
        ("refusal", "Call self.check", {"solve": lambda _, column, **given: STEADY.solve(column, **given)}),
        ("rest", "at rest has 13.2 kPa", altered(STEADY, suction=lambda result: result.suction / 11)),
        ("rest", "11.77 kPa", misled(STEADY, column=lambda column: uc.Column(column.layers))),
        ("steady state", "where steady flow has", misled(STEADY, top=lambda top: uc.Flux(top.flux / 2))),
        ("steady state", "where steady flow has", misled(STEADY, bottom=lambda _: uc.WATER_TABLE)),
        (
            "steady state",
            "positive upward",
            altered(STEADY, details=lambda one: {"flux": -one.details["flux"]}),
        ),
        ("runoff", "runs off", {"tops": (uc.Sky,), **misled(STEADY, top=pond)}),
        ("repeatable", "second solve", altered(STEADY, suction=lambda one: one.suction + 1e-5 * next(CALLS))),
        ("soil properties", "depends on ks", {"soil_properties": ("hcf", "swcc")}),
        ("slope", "where hydrostatic water has 3.3 kPa", {"solve_slope": dry_slope}),
    ]
)
def test_a_wrong_steady_solver_fails(law, detail, overrides):
    with breaks(law, detail):
        check_flow_solver(spoiled(STEADY, **ONLY_FLUX | overrides))


@each(
    [
        ("result", "the times must be", altered(EXACT, times=lambda result: result.times + 1)),
        ("start", "where the start has", {**misled(EXACT, initial=lambda _: uc.Flux(-1e-7))}),
        ("balance", "the soil has gained", altered(EXACT, drainage=lambda result: -result.drainage)),
        (
            "balance",
            "of rain has fallen",
            {"tops": (uc.Sky,), **altered(EXACT, runoff=lambda one: one.infiltration)},
        ),
    ]
)
def test_a_wrong_transient_solver_fails(law, detail, overrides):
    with breaks(law, detail):
        check_flow_solver(spoiled(EXACT, **ONLY_FLUX | overrides))


def test_a_solver_that_wets_too_slowly_fails_though_it_settles_rightly():
    with breaks("transient", "where the exact solution has"):
        check_flow_solver(spoiled(EXACT, **ONLY_FLUX, **misled(EXACT, column=roomier)), skip=["balance"])


def test_the_tolerance_sets_how_far_a_solver_may_stray():
    rough = spoiled(
        STEADY, **ONLY_FLUX, **altered(STEADY, suction=lambda one: np.multiply(one.suction, 1.04))
    )
    check_flow_solver(rough, tolerance=0.05, skip=["slope"])
    with breaks("rest", "at a depth of 0 m"):
        check_flow_solver(rough)
