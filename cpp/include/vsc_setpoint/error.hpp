// Why a station or a controller was refused.
#pragma once

#include "detail/math/config.hpp"
#include "tables.h"

namespace vsc {

enum class Error : int {  // NOLINT(performance-enum-size): an int in the C API
#define VSC_DETAIL_NAME(name, text) name,
    VSC_DETAIL_ERRORS(VSC_DETAIL_NAME)
#undef VSC_DETAIL_NAME
};

/// One line that names the field at fault and what it must be.
constexpr const char* message(Error error) {
    switch (error) {
#define VSC_DETAIL_CASE(name, text) \
    case Error::name:               \
        return text;
        VSC_DETAIL_ERRORS(VSC_DETAIL_CASE)
#undef VSC_DETAIL_CASE
    }
    return "unknown error";
}

}  // namespace vsc
