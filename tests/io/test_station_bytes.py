"""Any bytes give a station or a one-line error: never a traceback, and never a hang."""

import random
import re

import pytest

from tests.support.station_fuzzing import NUMBERS, SEEDS, check, tokens


def mutated(rng, suffix):
    data = rng.choice(SEEDS[suffix])
    for _ in range(rng.choice([1, 1, 2, 5])):
        start = rng.randrange(len(data) + 1)
        end = start + rng.choice([0, 0, 1, 5, 50, 5000])
        other = rng.choice(SEEDS[suffix])
        new = rng.choice([b"", rng.randbytes(3), rng.choice(tokens(suffix)), other[start:end]])
        if rng.random() < 0.5 and (values := list(re.finditer(rb"\d[\d.]*", data))):
            (start, end), new = rng.choice(values).span(), rng.choice(NUMBERS).encode()
        data = data[:start] + new + data[end:]
    return data


@pytest.mark.parametrize("suffix", SEEDS)
def test_damaged_files(tmp_path, suffix):
    rng = random.Random(14)
    read = [check(tmp_path / f"x{suffix}", mutated(rng, suffix)) for _ in range(400)]
    assert 50 < sum(read) < 350


@pytest.mark.parametrize(
    ("suffix", "start", "piece", "end"),
    [
        *((".m", "mpc.convdc = [", x, "") for x in ["...\n", "1 ", "1,", "'", " '", "(", "; "]),
        (".m", "", "a.", "( = 1"),
        (".m", "", "(", ")" * 100_000 + " = 1"),
        (".m", "", "convdc = 1;", ""),
        (".m", "baseMVA = ", "1", "x"),
        *((".toml", "a = 1\n", x, "b = 1") for x in ["a.", '"\\"".', "'#' . ", " ", "="]),
        *((".toml", "", x, "") for x in ["<", "[", "0 ", "\n", "mpc.", "PK\3\4"]),
    ],
    ids=lambda x: repr(x[:8]),
)
def test_long_repeats_that_would_take_minutes_in_quadratic_time(
    tmp_path, suffix, start, piece, end
):
    text = start + piece * (200_000 // len(piece)) + end
    assert not check(tmp_path / f"x{suffix}", text.encode())
