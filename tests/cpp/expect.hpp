// An assertion that NDEBUG does not remove, for C and C++.
#pragma once

#include <stdio.h>   // NOLINT(modernize-deprecated-headers)
#include <stdlib.h>  // NOLINT(modernize-deprecated-headers)

#define EXPECT(condition)  \
    ((condition) ? (void)0 \
                 : (printf("%s:%d: failed: %s\n", __FILE__, __LINE__, #condition), exit(1)))
