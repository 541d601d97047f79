// The C API in float. Each precision is a file of its own, so that firmware links only one.

#include "storage.hpp"

using T = float;
#define C(name) name##_f
#include "functions.inc"
