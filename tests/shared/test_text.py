"""Every reader gets its text from one call."""

import io

import pytest

from vsc_setpoint._shared import text

ROWS = "".join(f"{k / 50},0.98,35.5\n" for k in range(300))


@pytest.mark.parametrize(
    ("encoding", "title"),
    [
        *((x, "t [µs],u_s,δ (°)") for x in ["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
        *((x, "t [µs],u_s,δ (°)") for x in ["utf-16-le", "utf-16-be"]),
        ("cp1252", "“Malmö”,u_s,delta (°)"),
    ],
)
def test_each_encoding(encoding, title):
    assert text.decoded(f"{title}\r\n{ROWS}".encode(encoding)) == f"{title}\n{ROWS}"


@pytest.mark.parametrize("encoding", ["cp1251", "shift_jis", "gbk"])
def test_a_remark_in_another_code_page_spoils_no_number(encoding):
    assert text.decoded(f"# Подстанция\n{ROWS}".encode(encoding)).endswith(f"\n{ROWS}")


@pytest.mark.parametrize("shift", range(4))
def test_only_the_start_is_looked_at_wherever_a_character_ends(shift):
    content = "δ" + " " * shift + "remark: 换流站试验\n" * 20_000
    stream = text.as_text(file := io.BytesIO(content.encode()))
    assert file.tell() < len(content) / 4
    assert stream.read() == content
