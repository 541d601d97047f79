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

/// With three decimals, in a column of 8 characters that a long number widens.
[[gnu::noinline]] inline void print(Real x) {
    const Real size = x < 0 ? -x : x;
    if (!(size < 1'000'000)) {
        print(size > 0 ? " too large" : "     nan");
        return;
    }
    char text[] = "         0.000";
    int place = 13;
    for (auto rest = static_cast<std::uint32_t>(size * 1000 + Real(0.5)); rest != 0 || place > 8;
         rest /= 10) {
        text[place] = static_cast<char>('0' + rest % 10);
        place -= place == 11 ? 2 : 1;
    }
    if (x < 0) text[place--] = '-';
    print(text + (place < 6 ? place : 6));
}

[[noreturn]] inline void exit(int status) {
    const std::uintptr_t reason[] = {0x20026, static_cast<std::uintptr_t>(status)};
    for (;;) ask_host(0x20, reason);
}

}  // namespace board
