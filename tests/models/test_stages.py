import numpy as np
import pytest

from targetread.models.stages import Grid, Polynomial, PolynomialCurves, PowerCurves, TableCurves

LEVELS = (np.array([0, 0.2, 1]), np.array([0, 0.5, 0.7, 1]), np.array([0.0, 1]))


def test_table_curves_go_on_straight_past_their_ends():
    curves = TableCurves(np.tile([0, 0.5, 1], (3, 1)), np.tile([0.0, 1, 4], (3, 1)))
    assert curves(np.array([-0.5, 0.75, 1.5])) == pytest.approx([-1, 2.5, 7])


def test_power_curves_keep_the_sign():
    curves = PowerCurves(np.array([2, 2, 0.5]), np.array([0, 1, 0]))
    assert curves(np.array([-0.5, 0, 0.25])) == pytest.approx([-0.25, 0.25, 0.5])


def test_polynomial_curves_begin_with_the_highest_power():
    assert PolynomialCurves(np.tile([3.0, 2, 1], (3, 1)))(np.array([0, 1, 2.0])) == pytest.approx([1, 6, 17])


def test_a_root_of_a_negative_value_is_nil():
    stage = Polynomial(np.array([[0.5, 0.5, 0], [0, 0, 3], [0, 0, 0]]), np.eye(3))
    assert stage(np.array([[4, 9, -2.0], [-4, 9, 1]])) == pytest.approx(np.array([[6, -8, 1], [0, 1, 1]]))


@pytest.mark.parametrize("interpolation", ["tetrahedral", "prism"])
def test_a_grid_gives_a_linear_function_exactly_inside_and_out(interpolation):
    random = np.random.default_rng(0)
    matrix, probes = random.normal(size=(3, 3)), random.uniform(-0.5, 1.5, (4, 20, 3))
    nodes = np.stack(np.meshgrid(*LEVELS, indexing="ij"), axis=-1)
    assert Grid(LEVELS, nodes @ matrix, interpolation)(probes) == pytest.approx(probes @ matrix)
