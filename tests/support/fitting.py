"""Simulated readings for the tests of fitting."""

from dataclasses import replace
from functools import cache

import numpy as np

import simulator
from targetread.charts.builtin import builtin_layout
from targetread.color.difference import de00
from targetread.images.capture import Capture
from targetread.tables.readings import Readings

RAW = Capture(raw_decoding={"demosaic": "linear"})


@cache
def chart(name="colorchecker24", device=simulator.SCANNER):
    """Faultless readings of a built-in chart, with the patches' places."""
    layout = builtin_layout(name)
    readings = replace(simulator.chart_readings(layout, device), outlines=layout.centers[:, None].repeat(4, axis=1))
    return readings.select(readings.usable)


def raw_chart(name="colorchecker24", flare=0.0):
    readings = chart(name, replace(simulator.CAMERA, flare=flare))
    return replace(readings, capture=RAW)


def table(rgb, xyz):
    return Readings(tuple(map(str, range(len(rgb)))), rgb, xyz, ((),) * len(rgb))


def noisy(readings, deviation=0.002):
    noise = np.random.default_rng(1).normal(0, deviation, readings.rgb.shape)
    return replace(readings, rgb=np.clip(readings.rgb + noise, 0, 1))


def flagged(readings, **flags):
    return replace(readings, flags=tuple((flags[name],) if name in flags else () for name in readings.ids))


def lit_from_the_side(readings, device, rise):
    """With `rise` more light, as a natural logarithm, at the right edge than at the left."""
    x = readings.centers[:, :1]
    return replace(readings, rgb=readings.rgb * np.exp(rise * (x - x.mean()) / np.ptp(x) / np.array(device.gammas)))


def error(model, readings):
    return de00(model.to_lab(readings.rgb), readings.lab).mean()


def said(model, text):
    return any(text in warning for warning in model.warnings)
