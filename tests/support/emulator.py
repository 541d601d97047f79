"""Builds images with the example's Makefile and runs them under QEMU."""

import re
from typing import NamedTuple

import numpy as np

import vsc_setpoint as vs
from tests.support.disassembly import functions
from tests.support.tools import ROOT, attempt, need, run

EXAMPLE = ROOT / "cpp" / "examples" / "firmware"
REAL = {"mps2-an386": np.float32, "mps2-an500": np.float64}


def station_request(st):
    impedances = [st.z_c.real, st.z_c.imag, st.z_tf.real, st.z_tf.imag]
    rows = vs.chart.rows_of(st.chart)
    return [0, *impedances, st.b_f, st.i_max, st.u_max, st.tap, len(rows), *np.ravel(rows)]


def controller_request(controller):
    mode, allow_reversal, *values = controller.settings.values()
    index = vs.controller.MODES.index(mode)
    return [*station_request(controller.station), 2, index, allow_reversal, *values]


class Image(NamedTuple):
    board: str
    path: object

    @staticmethod
    def need_tools():
        packages = "gcc-arm-none-eabi libstdc++-arm-none-eabi-newlib qemu-system-arm make"
        need("arm-none-eabi-g++", "qemu-system-arm", "make", packages=packages)

    @classmethod
    def build(cls, folder, board, optimise, *variables):
        cls.need_tools()
        path = folder / "image.elf"
        settings = [f"BOARD={board}", f"OPTIMISE={optimise}", f"IMAGE={path}", *variables]
        run("make", "-C", EXAMPLE, *settings)
        return cls(board, path)

    def run(self, trace=False):
        """What it printed."""
        quiet = ["-display", "none", "-monitor", "none", "-serial", "none", "-semihosting"]
        command = ["qemu-system-arm", "-M", self.board, *quiet, "-kernel", self.path]
        command += ["-icount", "shift=5,sleep=off"]
        if trace:
            renamed = "one-insn-per-tb" in run("qemu-system-arm", "-help")  # since QEMU 8.1
            command += ["-accel", "tcg,one-insn-per-tb=on"] if renamed else ["-singlestep"]
            command += ["-d", "exec,nochain", "-D", "trace"]
        done = attempt(*command, cwd=self.path.parent, timeout=120)
        assert done.returncode == 0, done.stderr
        return done.stderr

    def ask(self, requests, trace=False):
        """The replies of probe.cpp."""
        with np.errstate(over="ignore"):
            np.array(requests).astype(REAL[self.board]).tofile(self.path.with_name("requests"))
        self.run(trace)
        return np.fromfile(self.path.with_name("replies"), REAL[self.board])

    def counts(self, function):
        """Instructions executed by each call of `function` in the last trace, callees included."""
        code = functions(self.path)
        entry = code[function][0].address
        callees = re.compile(rf"{re.escape(function)}$|.*vsc::|mem(cpy|set|move)$")
        inside = {x.address for name in code if callees.match(name) for x in code[name]}
        counts, running = [], False
        with self.path.with_name("trace").open() as trace:
            for line in trace:
                if not line.startswith("Trace"):  # the one before was logged, but not run
                    counts[-1:] = [n - running for n in counts[-1:] if n > running]
                    continue
                address = int(line.split("/", 2)[1], 16)
                if address == entry:
                    counts.append(0)
                running = address == entry or (running and address in inside)
                if running:
                    counts[-1] += 1
        return counts
