/* The library's version, for C and C++. */
#ifndef VSC_SETPOINT_VERSION

/* 10000 * major + 100 * minor + patch */
#define VSC_SETPOINT_VERSION 400

#endif
