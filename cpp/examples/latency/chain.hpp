// Times a chain of calls in which each waits for the result before it, so that none can overlap.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <type_traits>

namespace latency {

/// What the next call must wait for, and a code that must be worked out as well.
template <class T>
struct Result {
    T first, second;
    unsigned code;
};

inline volatile int hidden_zero = 0;
template <class T>
inline volatile T sink = 0;

/// `x` with the bits of `result & mask` mixed in. The mask is a zero that the compiler cannot see,
/// so this waits for `result` and, unlike arithmetic, leaves `x` as it is when that is NaN.
template <class T>
T after(T result, T mask, T x) {
#if defined(__GNUC__) && defined(__SSE2__)  // the way through integer registers is slow there
    asm("andps %1, %0" : "+x"(result) : "x"(mask));
    asm("orps %1, %0" : "+x"(x) : "x"(result));
#else
    std::conditional_t<sizeof(T) == 4, std::uint32_t, std::uint64_t> bits[3];
    const T values[] = {result, mask, x};
    std::memcpy(bits, values, sizeof bits);
    bits[2] |= bits[0] & bits[1];
    std::memcpy(&x, &bits[2], sizeof x);
#endif
    return x;
}

/// The counts that `length` calls of `call(k, wait)` take. It must pass its inputs through `wait`.
template <class T, class Counter, class Call>
[[gnu::flatten]] std::uint32_t time_chain(Counter counter, std::size_t length, Call call) {
    const std::uint32_t start = counter();
    std::atomic_signal_fence(std::memory_order_seq_cst);
    const T mask = T(hidden_zero);
    Result<T> last{};
    unsigned codes = 0;
    for (std::size_t k = 0; k < length; ++k) {
        last = call(k, [&](T x) { return after(last.second, mask, after(last.first, mask, x)); });
        codes += last.code;
    }
    sink<T> = last.first + last.second + T(codes);
    std::atomic_signal_fence(std::memory_order_seq_cst);
    return counter() - start;
}

}  // namespace latency
