"""Every reader gets its text from one call."""

import io
from random import Random

import pytest

from vsc_setpoint._shared import text

ROWS = "".join(f"{k / 50},0.98,35.5\n" for k in range(300))
TITLES = ["t,u_s,δ", "t [µs],u_s,delta (°)", "Time (s);U_S [p.u.];Delta [°]", "time,u_s,delta_deg"]
REMARKS = ["", "", "# “Malmö” – süd\n", "# x = 25 Ω\n", "# 换流站\n", "a." * 60 + "\n"]


def small_files(count):
    random = Random(1)
    for _ in range(count):
        minus, end = random.choice("-−"), random.choice(["\n", "\r\n"])
        rows = [
            f"{k / 50},{random.random():.{random.randint(1, 4)}f},{random.randint(-90, 90)}\n"
            for k in range(random.choice([1, 2, 3, 5, 30, 300]))
        ]
        top = random.choice(REMARKS) + random.choice(TITLES) + "\n"
        yield top + "".join(rows).replace("-", minus), end


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_small_files_in_each_encoding(encoding):
    for content, end in small_files(200):
        saved = content.replace("\n", end).encode(encoding, "replace")
        assert text.decoded(saved) == saved.decode(encoding).replace(end, "\n")


@pytest.mark.parametrize("encoding", ["cp1251", "shift_jis", "gbk"])
def test_a_remark_in_another_code_page_spoils_no_number(encoding):
    assert text.decoded(f"# Подстанция\n{ROWS}".encode(encoding)).endswith(f"\n{ROWS}")


@pytest.mark.parametrize("shift", range(4))
def test_only_the_start_is_looked_at_wherever_a_character_ends(shift):
    content = "δ" + " " * shift + "remark: 换流站试验\n" * 20_000
    stream = text.as_text(file := io.BytesIO(content.encode()))
    assert file.tell() < len(content) / 4
    assert stream.read() == content
