// A controller's state as bytes, for a standby lane or for storage.
#pragma once

#include <cstddef>

#include "detail/math/config.hpp"

namespace vsc {

/// What `Controller::save` gives and `restore` takes. It has no padding, and the same bytes on
/// every processor. Two lanes with the same history give the same image, so images can be compared.
template <class T>
struct Image {
    static constexpr std::size_t size = 33 + 73 * sizeof(T);

    std::uint8_t bytes[size];

    friend constexpr bool operator==(const Image& a, const Image& b) {
        bool same = true;
        for (std::size_t k = 0; k < size; ++k) same &= a.bytes[k] == b.bytes[k];
        return same;
    }
    friend constexpr bool operator!=(const Image& a, const Image& b) { return !(a == b); }
};

}  // namespace vsc
