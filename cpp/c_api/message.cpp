#include <vsc_setpoint/vsc_setpoint.h>
#include <vsc_setpoint/error.hpp>

const char* vsc_message(vsc_status status) { return vsc::message(static_cast<vsc::Error>(status)); }
