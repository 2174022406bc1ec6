"""The slopes and ratios of planted lengths, and how the averaged tree joins the detours."""

from dataclasses import astuple, replace
from itertools import combinations_with_replacement

import numpy as np
import pytest
from planted_series import DESIGNS, rms

from mpirun_mst.analysis.backbone import LENGTHS, fit_backbone
from mpirun_mst.analysis.detours import fit_detours
from mpirun_mst.measured.means import Means
from mpirun_mst.measured.size_data import SizeData

DESIGN = DESIGNS["d = 4, minutes"]
EXPONENTS = np.array([1.46, 1.604, 1.652, 1.984])
SLOPES = {"red": 0.144, "tree": 0.048, "backbone": 0.38, "rest": 0.0005}
SIGMAS = 4
# Each sample's four logarithms, from independent causes. Most are common to all four.
CAUSES = np.array([[0.4, -0.2, 0.1, 0], [0.4, 0, 0, 0], [0.4, 0.04, 0, 0.03], [0.4, 0.36, 0, 0]])


def as_means(names, samples, means, covariance):
    pairs = combinations_with_replacement(range(len(covariance)), 2)
    products = {pair: covariance[pair] for pair in pairs}
    return Means(tuple(names), np.array([samples], float), means[None], means, products)


def planted(seed, shape=lambda size: EXPONENTS * np.log(size), design=DESIGN):
    generator, data = np.random.default_rng(seed), []
    for size, samples in zip(design.sizes, design.samples, strict=True):
        means = shape(size) + CAUSES @ generator.standard_normal(4) / np.sqrt(samples)
        group = as_means(LENGTHS, samples, means, CAUSES @ CAUSES.T / samples)
        data.append(SizeData(size, {}, groups={"backbone": group}))
    return data


def test_each_slope_is_found_under_corrections_that_the_backbone_shares():
    def shape(size):
        return EXPONENTS * np.log(size) + np.array([-3, 0, 1, 8]) * 0.1 / size + 0.5 / size**0.7

    found = fit_backbone(planted(1, shape), remarks := [], dimension=4).slopes
    for name, truth in SLOPES.items():
        assert abs(found[name].value - truth) < 3 * found[name].total < max(truth, 0.048) / 3
    assert found["rest"].total < found["tree"].total / 2
    assert not any(remark.is_warning for remark in remarks)


def test_the_ratios_hold_under_logarithms_and_scatter_by_their_errors():
    """No power fits ln ln L. The control is a ratio that is 5% off."""

    def shape(size):
        return 2 * np.log(size) + np.array([-3, 0, 1, 9]) * 0.05 * np.log(np.log(size))

    fits = [fit_backbone(planted(seed, shape), []).ratios for seed in range(60)]
    assert fits[0].sizes == (6, 24)
    allowed = SIGMAS / np.sqrt(2 * len(fits))
    for name, truth in (("red", 3), ("backbone", 9)):
        values, errors, _ = np.transpose([astuple(getattr(fit, name)) for fit in fits])
        assert abs(rms((values - truth) / errors) - 1) < allowed
        assert rms((values - 0.95 * truth) / errors) > 1 + allowed


def test_a_ratio_that_drifts_has_that_in_its_error():
    def shape(size):
        return np.array([-3, 0, 1, 9]) * 0.05 * np.log(size) + np.array([1 / size, 0, 0, 0])

    fit = fit_backbone(planted(1, shape), [])
    assert fit.ratios.red.systematic > 10 * fit.ratios.red.error
    assert fit.ratios.backbone.systematic < 10 * fit.ratios.backbone.error
    assert np.all(np.diff([each.red.value for each in fit.local_ratios]) < 0)


def test_a_tree_slope_that_may_be_zero_gives_no_ratio():
    fit = fit_backbone(planted(1, lambda size: np.full(4, 2 * np.log(size))), [])
    assert (fit.ratios, fit.local_ratios) == (None, [])


def test_too_few_sizes_give_a_note_and_no_backbone_gives_none():
    assert fit_backbone(planted(1)[:4], remarks := []) is None
    assert [(remark.is_warning, "needs 5 sizes" in remark.text) for remark in remarks] == [(0, 1)]
    assert fit_backbone([replace(each, groups={}) for each in planted(1)], remarks := []) is None
    assert not remarks


def test_a_size_that_is_off_is_a_poor_fit_of_the_slopes_that_it_enters():
    data = planted(
        1, lambda size: EXPONENTS * np.log(size) + np.array([0.02 * (size == 8), 0, 0, 0])
    )
    fit_backbone(data, remarks := [])
    assert [remark.subject.name for remark in remarks if remark.is_warning] == ["red"]


def group_of(names, rows, covaried):
    return as_means(names, len(rows), rows.mean(axis=0), np.cov(rows.T[:covaried]) / len(rows))


@pytest.mark.parametrize("with_backbone", [0, 50, 5000, 15_000, 20_000])
def test_each_sample_gives_its_averaged_tree_if_it_has_one_and_else_its_own(with_backbone):
    generator, data, expected = np.random.default_rng(1), [], []
    for size in (3, 4, 6, 8, 12):
        cluster, weights, origin, redrawn = 0.05 * generator.standard_normal((4, 20_000))
        detour, own, averaged = cluster + weights + origin, cluster + weights, cluster + redrawn / 4
        lengths = generator.standard_normal((4, 20_000))
        lengths[2] = lengths[1] + averaged
        groups = {"detours": group_of(["detour", "loop_detour"], np.c_[detour, own], 2)}
        if with_backbone:
            rows = np.c_[lengths.T, detour, own][:with_backbone]
            groups["backbone"] = group_of([*LENGTHS, "detour", "loop_detour"], rows, 5)
        data.append(SizeData(size, {}, groups=groups))
        replaced = with_backbone * (with_backbone >= 100)
        sets = np.array([detour, averaged])[:, :replaced], np.array([detour, own])[:, replaced:]
        expected.append(best_mean([each for each in sets if each.size]))
    found = fit_detours(data, []).series
    means, covariances = map(np.array, zip(*expected, strict=True))
    # The fit takes the second set's scatter from all samples. 20,000 give that to about 1.5%.
    is_mixed = 0 < replaced < 20_000
    assert found.means == pytest.approx(means, abs=0.05 * found.errors.min() if is_mixed else 1e-12)
    assert found.covariances == pytest.approx(covariances, rel=SIGMAS * 0.015)


def best_mean(sets):
    """Of independent sets of samples, and its covariance."""
    weights = [np.linalg.inv(np.cov(each) / each.shape[1]) for each in sets]
    covariance = np.linalg.inv(sum(weights))
    weighted = sum(weight @ each.mean(axis=1) for weight, each in zip(weights, sets, strict=True))
    return covariance @ weighted, covariance
