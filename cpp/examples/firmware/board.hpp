// What the examples need of an Arm MPS2 board: a timer, a counter, and the debugger's console.
#pragma once

#include <cstdint>
#include <type_traits>

/// The widest type that this processor's FPU has.
using Real = std::conditional_t<(__ARM_FP & 8) != 0, double, float>;

int run();        // the application; its result is the emulator's exit status
void on_timer();  // the application's timer interrupt

namespace board {

inline volatile std::uint32_t& register_at(std::uintptr_t address) {
    return *reinterpret_cast<volatile std::uint32_t*>(address);  // NOLINT(*-int-to-ptr)
}

inline void start_timer(std::uint32_t hertz) {
    constexpr std::uint32_t clock = 25'000'000;
    register_at(0xE000E014) = clock / hertz - 1;  // SysTick reload
    register_at(0xE000E018) = 0;                  // count
    register_at(0xE000E010) = 0b111;              // processor clock, interrupt, enable
}

/// The MPS2's own counter of clock cycles. Most Cortex-M parts have one in DWT->CYCCNT.
inline std::uint32_t cycle_counter() { return register_at(0x40028018); }

inline void wait_for_interrupt() { asm volatile("wfi" ::: "memory"); }

/// Arm semihosting: a request to the debugger or the emulator.
inline std::uintptr_t ask_host(std::uintptr_t operation, const void* argument) {
    asm volatile("mov r0, %0\n\tmov r1, %1\n\tbkpt 0xAB\n\tmov %0, r0"
                 : "+r"(operation)
                 : "r"(argument)
                 : "r0", "r1", "memory");
    return operation;
}

inline void print(const char* text) { ask_host(0x04, text); }

/// With three decimals, for magnitudes under 100.
[[gnu::noinline]] inline void print(Real x) {
    char text[] = "   0.000";
    if (x < 0) text[1] = '-';
    auto thousandths = static_cast<std::uint32_t>((x < 0 ? -x : x) * 1000 + Real(0.5));
    for (int place = 7; thousandths != 0 && place > 1; place -= place == 5 ? 2 : 1) {
        text[place] = static_cast<char>('0' + thousandths % 10);
        thousandths /= 10;
    }
    print(text);
}

[[noreturn]] inline void exit(int status) {
    const std::uintptr_t reason[] = {0x20026, static_cast<std::uintptr_t>(status)};
    for (;;) ask_host(0x20, reason);
}

}  // namespace board
