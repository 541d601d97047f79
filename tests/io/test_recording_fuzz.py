"""Any bytes give a result or a one-line error. The targets hold the assertions."""

import random
import re

import pytest

from tests.fuzz.recordings import TARGETS

PIECES = [
    *(bytes([x]) for x in b"\0\t\n\r \"',-.:;[]|0e\xb0\xff"),
    *b"1e308 -1e308 1e-320 inf nan n/a 0x 60 9999 99999999999999999999 2031-05-06 24:00".split(),
    *(x.encode() for x in "\u0663\u2212\u0130\u2028"),
]


def mutated(rng, data):
    for _ in range(rng.choice([1, 1, 2, 5])):
        start = rng.randrange(len(data) + 1)
        end = start + rng.choice([0, 1, 1, 4, 40, len(data)])
        if rng.random() < 0.5 and (cells := list(re.finditer(rb"[^,;\s]+", data))):
            start, end = rng.choice(cells).span()
        copied = data[(k := rng.randrange(len(data) + 1)) : k + rng.randrange(60)]
        data = data[:start] + rng.choice([b"", copied, *rng.sample(PIECES, 4)]) + data[end:]
    return data


@pytest.mark.slow
@pytest.mark.parametrize("name", TARGETS)
def test_any_bytes_give_a_result_or_one_line(name):
    (target, seeds), rng = TARGETS[name], random.Random(14)
    seeds = seeds()
    assert [seed for seed in seeds if not target(seed)] == []
    inputs = [mutated(rng, rng.choice(seeds)) for _ in range(300)]
    inputs += [rng.randbytes(rng.randrange(200)) for _ in range(20)]
    assert 0.1 < sum(bool(target(data)) for data in inputs) / len(inputs) < 0.9
