// The text of a replay's output. A CSV engine spends about 100 ns on each float, to find its
// shortest exact form, which alone would hold a replay under a million rows a second.

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <ctime>
#include <optional>
#include <utility>

#include "module.hpp"

namespace vsc::bindings {
namespace {

constexpr std::size_t longest_cell = 40;

/// The three digits of a number under 1000, and how many are left without trailing zeros.
struct Triple {
    char digits[3];
    signed char kept;
};

constexpr auto triples = [] {
    std::array<Triple, 1000> all{};
    for (std::size_t k = 0; k < all.size(); ++k) {
        all[k] = {{char('0' + k / 100), char('0' + k / 10 % 10), char('0' + k % 10)}, 3};
        if (k % 10 == 0) all[k].kept = 2;
        if (k % 100 == 0) all[k].kept = 1;
    }
    all[0].kept = -12;  // so that it never sets the length of a number
    return all;
}();

/// Six digits, with leading zeros, and one byte of scrap. Returns the count up to the last that
/// is not zero, or a negative number if all are.
int six_digits(char* to, std::uint32_t value) {
    const Triple& high = triples[value / 1000];
    const Triple& low = triples[value % 1000];
    std::memcpy(to, &high, sizeof high);
    std::memcpy(to + 3, &low, sizeof low);
    return std::max<int>(high.kept, 3 + low.kept);
}

/// To 12 decimals, or to fewer where a double has no more. Nothing if it is not finite.
char* number(char* to, double x) {
    constexpr std::int64_t million = 1'000'000;
    const double size = std::abs(x);
    if (!(size < 9e9))
        return std::isfinite(x) ? to + std::snprintf(to, longest_cell, "%.17g", x) : to;
    const double scale = size < 1e3 ? 1e12 : (size < 1e6 ? 1e9 : 1e6);
    auto whole = std::int64_t(size);
    auto fraction = std::int64_t((size - double(whole)) * scale + 0.5);  // NOLINT(*-roundings)
    fraction *= size < 1e3 ? 1 : (size < 1e6 ? 1000 : million);
    if (fraction == million * million) {
        fraction = 0;
        ++whole;
    }
    if (x < 0 && whole + fraction > 0) *to++ = '-';
    if (whole < 10) {
        *to++ = char('0' + whole);
    } else {
        to = std::to_chars(to, to + longest_cell, whole).ptr;
    }
    *to++ = '.';
    const int high = six_digits(to, std::uint32_t(fraction / million));
    const int low = six_digits(to + 6, std::uint32_t(fraction % million));
    return to + std::max({1, high, 6 + low});
}

/// ISO 8601, from microseconds since 1970. Nothing for NumPy's NaT.
class Stamps {
public:
    char* operator()(char* to, std::int64_t time, bool utc) {
        if (time == std::numeric_limits<std::int64_t>::min()) return to;
        const std::int64_t fraction = (time % 1'000'000 + 1'000'000) % 1'000'000;
        if (const std::time_t second = (time - fraction) / 1'000'000;
            second != second_ || size_ == 0) {
            std::tm parts{};
            second_ = second;
            gmtime_r(&second, &parts);
            size_ = std::strftime(text_, sizeof text_, "%Y-%m-%dT%H:%M:%S.", &parts);
        }
        to = std::copy_n(text_, size_, to);
        six_digits(to, std::uint32_t(fraction));
        to += 6;
        if (utc) *to++ = 'Z';
        return to;
    }

private:
    std::time_t second_ = 0;
    std::size_t size_ = 0;
    char text_[longest_cell - 8] = {};
};

using Words = std::pair<Column<std::uint8_t>, std::vector<std::string>>;  // codes, and their names

void write_all(int file, const char* from, const char* end) {
    while (from != end) {
        const ssize_t written = write(file, from, std::size_t(end - from));
        if (written >= 0) {
            from += written;
        } else if (const int error = errno; error != EINTR) {
            const py::gil_scoped_acquire held;
            errno = error;
            PyErr_SetFromErrno(PyExc_OSError);
            throw py::error_already_set();
        }
    }
}

/// A line for each row: its stamp if there are any, its numbers, and its words.
void write_rows(int file, const std::optional<Column<std::int64_t>>& stamps, bool utc,
                const std::vector<Column<double>>& numbers, const std::vector<Words>& words) {
    const py::ssize_t size = numbers.at(0).size();
    if (stamps) require_size(*stamps, size);
    for (const auto& column : numbers) require_size(column, size);
    for (const auto& column : words) require_size(column.first, size);

    const py::gil_scoped_release released;
    constexpr std::ptrdiff_t batch = 131'072;  // bytes; it stays in the cache
    std::vector<char> text(batch + (1 + numbers.size() + words.size()) * (longest_cell + 1));
    char* to = text.data();
    const auto end_cell = [&to](char* end) {
        *end = ',';
        to = end + 1;
    };
    Stamps stamp;
    for (py::ssize_t i = 0; i < size; ++i) {
        if (stamps) end_cell(stamp(to, stamps->data()[i], utc));
        for (const auto& column : numbers) end_cell(number(to, column.data()[i]));
        for (const auto& [codes, names] : words)
            end_cell(to + names.at(codes.data()[i]).copy(to, longest_cell));
        to[-1] = '\n';
        if (to - text.data() >= batch || i == size - 1)
            write_all(file, text.data(), std::exchange(to, text.data()));
    }
}

}  // namespace

void bind_rows(py::module_& module) { module.def("write_rows", write_rows); }

}  // namespace vsc::bindings
