// Measures the control cycle on the board itself. For another board, replace the counter and the
// print function.

#include "../latency/measure.hpp"
#include "board.hpp"

namespace {

constexpr vsc::RatedStation<Real> station({0, Real(0.1643), 0, Real(0.1121), 0, 1, Real(1.2)},
                                          {{Real(-0.95), Real(-0.3), Real(0.3)},
                                           {Real(0.95), Real(-0.3), Real(0.3)}});
constexpr std::size_t count = 2000;
std::uint32_t samples[count];

void print(const char* text) { board::print(text); }

}  // namespace

void on_timer() {}

int run() {
    print("Clock cycles a call. Under QEMU every instruction counts as 0.8 of a cycle.\n");
    latency::measure(station, vsc::Settings<Real>::recommended(station), board::cycle_counter,
                     print, samples, count);
    return 0;
}
