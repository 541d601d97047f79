// From reset to run(). There is no C library to start, and no constructor to call: the station and
// the controller are built by the compiler.

#include "board.hpp"

extern "C" {

// From mps2.ld.
extern std::uint32_t data_image[], data_start[], data_end[], bss_start[], bss_end[], stack_top[];

[[noreturn]] void on_reset() {
    board::register_at(0xE000ED88) = 0xFU << 20U;  // switch the FPU on
    asm volatile("dsb\n\tisb" ::: "memory");
    const std::uint32_t* from = data_image;
    // Volatile, or the compiler would turn these loops into calls to memcpy and memset.
    for (volatile std::uint32_t* to = data_start; to != data_end; ++to) *to = *from++;
    for (volatile std::uint32_t* to = bss_start; to != bss_end; ++to) *to = 0;
    board::exit(run());
}
}

namespace {

[[noreturn]] void on_fault() {
    board::print("fault\n");
    board::exit(2);
}

struct Vectors {
    std::uint32_t* stack;
    void (*handlers[15])();
};

[[gnu::used, gnu::section(".vectors")]] const Vectors vectors{
    stack_top,
    {on_reset, on_fault, on_fault, on_fault, on_fault, on_fault, nullptr, nullptr, nullptr, nullptr,
     on_fault, on_fault, nullptr, on_fault, on_timer}};

}  // namespace
