// sin x = x (s[0] + s[1] x^2 + ...) and cos x = c[0] + c[1] x^2 + ..., within pi/2 of zero.
// atan x = x (a[0] + a[1] x^2 + ...), within tan(pi/8) of zero.
// Written by cpp/tools/coefficients.sollya. The errors are those of exact arithmetic.
#pragma once

// clang-format off
namespace vsc::detail {

/// Error at most 5.0e-9.
inline constexpr float sine_float[] = {
    0x1p0F,
    -0x1.555548p-3F,
    0x1.110e5cp-7F,
    -0x1.9f5de2p-13F,
    0x1.5ce0cep-19F,
};

/// Error at most 5.4e-8.
inline constexpr float cosine_float[] = {
    0x1p0F,
    -0x1.ffffd2p-2F,
    0x1.554faep-5F,
    -0x1.6b38bcp-10F,
    0x1.851896p-16F,
};

/// Error at most 1.2e-16.
inline constexpr double sine_double[] = {
    0x1p0,
    -0x1.5555555555421p-3,
    0x1.1111111107245p-7,
    -0x1.a01a0198a57a3p-13,
    0x1.71de37907d245p-19,
    -0x1.ae6335302e826p-26,
    0x1.60e2439e8a496p-33,
    -0x1.9e97747b632a2p-41,
};

/// Error at most 4.3e-18.
inline constexpr double cosine_double[] = {
    0x1p0,
    -0x1.ffffffffffffdp-2,
    0x1.5555555555414p-5,
    -0x1.6c16c16c0b5c6p-10,
    0x1.a01a0199dede9p-16,
    -0x1.27e4f995cb6f2p-22,
    0x1.1eece58c00e0cp-29,
    -0x1.93521ed57c502p-37,
    0x1.9f482ba1f55f4p-45,
};

/// Error at most 5.0e-9.
inline constexpr float arctangent_float[] = {
    0x1p0F,
    -0x1.5553d2p-2F,
    0x1.99060ep-3F,
    -0x1.1b1eaap-3F,
    0x1.43a7fcp-4F,
};

/// Error at most 7.7e-18.
inline constexpr double arctangent_double[] = {
    0x1p0,
    -0x1.5555555554f95p-2,
    0x1.99999998f945dp-3,
    -0x1.249248f02cccp-3,
    0x1.c71c6000efaa2p-4,
    -0x1.745b4d5b45627p-4,
    0x1.3af6759401f5dp-4,
    -0x1.0fd85648fc1c5p-4,
    0x1.d0ab20454fac8p-5,
    -0x1.60b2487859be5p-5,
    0x1.52624ff1b6d0fp-6,
};

}  // namespace vsc::detail
