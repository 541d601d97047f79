// The CRC-32 of IEEE 802.3, which is also zlib's.
#pragma once

#include "config.hpp"

namespace vsc::detail {

struct CrcTable {
    constexpr CrcTable() {
        for (std::uint32_t byte = 0; byte < 256; ++byte) {
            std::uint32_t x = byte;
            for (int bit = 0; bit < 8; ++bit) x = (x >> 1U) ^ ((x & 1U) * 0xEDB88320U);
            remainder[byte] = x;
        }
    }

    std::uint32_t remainder[256]{};
};

inline constexpr CrcTable crc_table;

class Crc {
public:
    VSC_DETAIL_INLINE void put(std::uint8_t byte) {
        register_ = (register_ >> 8U) ^ crc_table.remainder[(register_ ^ byte) & 0xFFU];
    }

    [[nodiscard]] VSC_DETAIL_INLINE std::uint32_t value() const { return ~register_; }

private:
    std::uint32_t register_ = 0xFFFFFFFF;
};

}  // namespace vsc::detail
