// Built once for each instruction set, with VSC_BACKEND naming it. Everything it calls is inlined
// or local to this file, so that no instruction can reach a processor that lacks it.

#include "backend.hpp"

#include <vsc_setpoint/detail/kernel.hpp>

#include "pack.hpp"

namespace vsc::bindings {
namespace {

/// The loop is too long for the processor to look ahead by itself.
template <class T>
VSC_DETAIL_INLINE void prefetch(const T* now) {
    constexpr std::size_t ahead = 1024;
    for (std::size_t line = 0; line < sizeof(Pack<T>); line += 64) {
        // As an integer, since the address may lie past the array.
        const std::uintptr_t address = reinterpret_cast<std::uintptr_t>(now) + ahead + line;
        __builtin_prefetch(reinterpret_cast<const void*>(address));  // NOLINT(*-int-to-ptr)
    }
}

template <class T>
void solve_packs(const detail::Geometry<T>& shared, const T* u_s, const T* delta, T* p, T* q,
                 T* regime, std::size_t size) {
    using V = Pack<T>;
    const detail::Geometry<T> g = shared;  // a copy, which the stores below cannot alias
    for (std::size_t i = 0; i < size; i += V::size) {
        prefetch(u_s + i);
        prefetch(delta + i);
        prefetch(p + i);
        prefetch(q + i);
        auto best = detail::solve(g, V::load(u_s + i), V::load(delta + i));
        best.p.store(p + i);
        best.q.store(q + i);
        best.regime.store(regime + i);
    }
}

template <class T>
void block(const detail::Geometry<T>& g, const Batch<T>& batch) {
    constexpr std::size_t width = Pack<T>::size;
    const auto [u_s, delta, p, q, regime, size] = batch;
    const std::size_t rest = size % width;
    const std::size_t whole = size - rest;
    alignas(64) T codes[block_size + width];
    solve_packs(g, u_s, delta, p, q, codes, whole);
    if (rest > 0) {
        // Padded to a whole pack, so that a point's result does not depend on its place.
        T pad[4][width] = {};
        std::memcpy(pad[0], u_s + whole, rest * sizeof(T));
        std::memcpy(pad[1], delta + whole, rest * sizeof(T));
        solve_packs(g, pad[0], pad[1], pad[2], pad[3], codes + whole, width);
        std::memcpy(p + whole, pad[2], rest * sizeof(T));
        std::memcpy(q + whole, pad[3], rest * sizeof(T));
    }
    for (std::size_t i = 0; i < size; ++i) regime[i] = std::uint8_t(detail::decode(codes[i]));
}

template <class T>
Setpoint<T> one(const detail::Geometry<T>& g, T u_s, T delta) {
    using V = Pack<T, 16, 1>;  // wider registers take time to wake
    const auto best = detail::solve(g, V(u_s), V(delta));
    return {best.p.r[0][0], best.q.r[0][0], detail::decode(best.regime.r[0][0])};
}

}  // namespace

const Backend VSC_BACKEND{{block<float>, one<float>}, {block<double>, one<double>}};

}  // namespace vsc::bindings
