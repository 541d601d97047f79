#include "dispatch.hpp"

#include <algorithm>
#include <atomic>
#include <charconv>
#include <cstdlib>
#include <cstring>
#include <stdexcept>
#include <string_view>
#include <system_error>
#include <thread>

#ifdef __linux__
#include <sched.h>
#endif

namespace vsc::bindings {
namespace {

struct Choice {
    std::string name;
    const Backend* backend;
};

const std::vector<Choice>& choices() {
    static const std::vector<Choice> all = [] {
        std::vector<Choice> found;
#ifdef VSC_HAS_X86_BACKENDS
        if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
            if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl")) {
                found.push_back({"avx512", &avx512});
            }
            found.push_back({"avx2", &avx2});
        }
#endif
        found.push_back({"baseline", &baseline});
        return found;
    }();
    return all;
}

const Choice* chosen = nullptr;  // guarded by the GIL

/// Empty when it is not set.
std::string_view variable(const char* name) {
    const char* value = std::getenv(name);
    return value == nullptr ? "" : value;
}

const Choice& choice() {
    if (chosen == nullptr) {
        const std::string wanted(variable("VSC_SETPOINT_BACKEND"));
        use_backend(wanted.empty() ? choices().front().name : wanted);
    }
    return *chosen;
}

std::size_t usable_cores() {
#ifdef __linux__
    cpu_set_t cores;
    if (sched_getaffinity(0, sizeof cores, &cores) == 0) return std::size_t(CPU_COUNT(&cores));
#endif
    return std::max(1U, std::thread::hardware_concurrency());
}

template <class T>
Batch<T> slice(const Batch<T>& all, std::size_t from, std::size_t most) {
    return {all.u_s + from, all.delta + from,  all.p + from,
            all.q + from,   all.regime + from, std::min(most, all.size - from)};
}

template <class T>
unsigned solve_part(const Loops<T>& loops, const detail::Geometry<T>& g, const Batch<T>& part) {
    unsigned found = 0;
    for (std::size_t from = 0; from < part.size; from += block_size) {
        Batch<T> b = slice(part, from, block_size);
        // An input that is about to be overwritten is still needed for the search below.
        T saved[2][block_size];
        const auto keep = [&b](const T*& input, T* copy) {
            if (input == b.p || input == b.q) input = std::copy_n(input, b.size, copy) - b.size;
        };
        keep(b.u_s, saved[0]);
        keep(b.delta, saved[1]);
        loops.block(g, b);
        if (std::memchr(b.regime, int(Regime::invalid), b.size) == nullptr) continue;
        for (std::size_t i = 0; i < b.size; ++i) {
            if (b.regime[i] == int(Regime::invalid)) found |= suspects(b.u_s[i], b.delta[i]);
        }
    }
    return found;
}

}  // namespace

std::vector<std::string> available_backends() {
    std::vector<std::string> names;
    for (const Choice& each : choices()) names.push_back(each.name);
    return names;
}

const Backend& backend() { return *choice().backend; }

const std::string& backend_name() { return choice().name; }

void use_backend(const std::string& name) {
    std::string names;
    for (const Choice& each : choices()) {
        if (each.name == name) {
            chosen = &each;
            return;
        }
        names += (names.empty() ? "" : ", ") + each.name;
    }
    throw std::invalid_argument("VSC_SETPOINT_BACKEND is '" + name +
                                "', but this processor runs: " + names);
}

std::size_t threads_for(std::size_t points) {
    // A thread takes about as long to start as a tenth of this many points take to solve.
    const std::size_t useful = std::max<std::size_t>(1, points / 131'072);
    const std::string_view text = variable("VSC_SETPOINT_THREADS");
    if (text.empty()) {
        constexpr std::size_t enough = 8;  // to saturate memory
        return useful == 1 ? 1 : std::min({useful, enough, usable_cores()});
    }
    std::size_t wanted = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), wanted);
    if (error != std::errc() || end != text.data() + text.size() || wanted == 0) {
        throw std::invalid_argument("VSC_SETPOINT_THREADS must be a whole number from 1 up, not '" +
                                    std::string(text) + "'");
    }
    return std::min(useful, wanted);
}

template <class T>
unsigned solve(const Backend& backend, const detail::Geometry<T>& g, const Batch<T>& batch,
               std::size_t threads) {
    // Parts are handed out on demand, so a thread that is slow, or never starts, holds up nothing.
    constexpr std::size_t part = 64 * block_size;
    std::atomic<std::size_t> next{0};
    std::atomic<unsigned> found{0};
    const auto work = [&] {
        for (std::size_t from = next.fetch_add(part); from < batch.size;
             from = next.fetch_add(part)) {
            found |= solve_part<T>(backend, g, slice(batch, from, part));
        }
    };
    std::vector<std::thread> helpers;
    helpers.reserve(threads - 1);
    try {
        while (helpers.size() + 1 < threads) helpers.emplace_back(work);
    } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): go on with fewer threads
    }
    work();
    for (std::thread& helper : helpers) helper.join();
    return found;
}

template unsigned solve(const Backend&, const detail::Geometry<float>&, const Batch<float>&,
                        std::size_t);
template unsigned solve(const Backend&, const detail::Geometry<double>&, const Batch<double>&,
                        std::size_t);

}  // namespace vsc::bindings
