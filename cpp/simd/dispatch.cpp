#include "dispatch.hpp"

#include <algorithm>
#include <atomic>
#include <charconv>
#include <cstdlib>
#include <stdexcept>
#include <string_view>
#include <system_error>
#include <thread>

#if defined(__linux__) && !defined(VSC_DETAIL_PLAIN)
#include <sched.h>
#endif

namespace vsc::simd {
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
#ifdef VSC_HAS_BASELINE
        found.push_back({"baseline", &baseline});
#endif
        found.push_back({"plain", &plain});
        return found;
    }();
    return all;
}

std::atomic<const Choice*> chosen{nullptr};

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
#if defined(__linux__) && !defined(VSC_DETAIL_PLAIN)
    cpu_set_t cores;
    if (sched_getaffinity(0, sizeof cores, &cores) == 0) return std::size_t(CPU_COUNT(&cores));
#endif
    return std::max(1U, std::thread::hardware_concurrency());
}

template <class T>
Columns<T> slice(Columns<T> c, std::size_t from, std::size_t most) {
    const auto advance = [from](auto*& column) { column += column == nullptr ? 0 : from; };
    for (const T*& column : c.in) advance(column);
    for (T*& column : c.out) advance(column);
    advance(c.regime);
    c.size = std::min(most, c.size - from);
    return c;
}

}  // namespace

std::vector<std::string> available_backends() {
    std::vector<std::string> names;
    for (const Choice& each : choices()) names.push_back(each.name);
    return names;
}

const Backend& backend() { return *choice().backend; }

bool backend_is_chosen() { return chosen != nullptr; }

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
    const std::size_t useful = std::max<std::size_t>(1, points / points_a_thread);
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
unsigned in_parallel(Loop<T> loop, const RatedStation<T>& station, const Columns<T>& columns,
                     std::size_t threads) {
    if (threads == 1) return loop(station, columns);
    // Parts are handed out on demand, so a thread that is slow, or never starts, holds up nothing.
    constexpr std::size_t part = 32'768;
    std::atomic<std::size_t> next{0};
    std::atomic<unsigned> found{0};
    const auto work = [&] {
        for (std::size_t from = next.fetch_add(part); from < columns.size;
             from = next.fetch_add(part)) {
            found |= loop(station, slice(columns, from, part));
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

template unsigned in_parallel(Loop<float>, const RatedStation<float>&, const Columns<float>&,
                              std::size_t);
template unsigned in_parallel(Loop<double>, const RatedStation<double>&, const Columns<double>&,
                              std::size_t);

}  // namespace vsc::simd
