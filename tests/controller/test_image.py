"""`save` and `restore`. tests/cpp/controller_random.cpp hands over in both precisions."""

import dataclasses
import math
import zlib

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import vsc_setpoint as vs
from tests.support.recordings import hostile, random_settings


def sealed(body):
    return body + zlib.crc32(body).to_bytes(4, "little")


@pytest.fixture
def lanes(mmc):
    """One that holds its power through a PMU's clock jump, and one that has just started."""
    active, standby = vs.Controller.recommended(mmc), vs.Controller.recommended(mmc)
    active.run(0.93, np.repeat([1.05, 0.4], [1000, 100]), 0.95, 0.02)
    return active, standby


def test_the_standby_lane_goes_on_distrusting_the_angle(lanes):
    active, standby = lanes
    standby.restore(bytearray(active.save()))
    c = standby.run(0.93, np.full(300, 0.4), 0.95, 0.02)
    assert (c.state[-1], c.p_ref[-1]) == (vs.State.HOLD, pytest.approx(0.93 * math.sin(1.05)))


@pytest.mark.parametrize("seed", range(4))
def test_a_new_lane_in_every_cycle_gives_the_same_bits(mmc, seed):
    rng = np.random.default_rng(seed)
    settings, (*inputs, trigger, reset) = random_settings(rng), hostile(rng, 400)
    q = rng.uniform(0, 0.6, 400)
    lane = vs.Controller(mmc, **settings)
    image = lane.save()
    for k, sample in enumerate(zip(*inputs, strict=True)):
        new, more = vs.Controller(mmc, **settings), {"trigger": trigger[k], "reset": reset[k]}
        new.restore(image)
        assert_array_equal(new.step(*sample, q=q[k], **more), lane.step(*sample, q=q[k], **more))
        image = new.save()
        assert image == lane.save()
        assert (new.status(), new.faults()) == (lane.status(), lane.faults())


def test_no_flipped_bit_and_no_other_length_passes(lanes):
    active, standby = lanes
    image, before = active.save(), standby.save()
    assert sealed(image[:-4]) == image
    for bit in range(8 * len(image)):
        with pytest.raises(ValueError, match="damaged"):
            standby.restore((int.from_bytes(image) ^ 1 << bit).to_bytes(len(image)))
    for other in [image + b"\0", *(image[:size] for size in range(len(image)))]:
        with pytest.raises(ValueError, match="cut short, or too long"):
            standby.restore(other)
    assert standby.save() == before


def test_an_image_that_does_not_fit_is_refused_by_name(mmc, lanes):
    active, standby = lanes
    image, before = active.save(), standby.save()
    stations = [{"tap": 1.0125}, {"b_f": 0.01}, {"chart": vs.Chart([-1, 1], -0.3, 0.3)}]
    settings = [{"q_reserve": 0.04}, {"u_trigger": 0.97}, {"mode": "pi"}, {"allow_reversal": True}]
    others = {
        "format": [sealed(b"\2" + image[1:-4]), sealed(b"\2" + image[1:])],
        "precision": [sealed(b"\1\4" + image[2:321])],
        "another station": [
            vs.Controller.recommended(dataclasses.replace(mmc, **x)).save() for x in stations
        ],
        "other settings": [vs.Controller.recommended(mmc, **x).save() for x in settings],
    }
    for cause, images in others.items():
        for other in images:
            with pytest.raises(ValueError, match=cause):
                standby.restore(other)
    with pytest.raises(TypeError, match="bytes-like"):
        standby.restore("lane.image")
    assert standby.save() == before
