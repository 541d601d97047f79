// vsc-setpoint: the active power at which a VSC-HVDC station lets the grid carry the most load.
//
//     constexpr vsc::Station<float> station({0, 0.1643F, 0, 0.1121F, 0, 1, 1.2F});
//     static_assert(station.error() == vsc::Error::none);
//     const auto [p, q, regime] = station.setpoint(u_s, delta);
//
//     // The same station inside its guaranteed PQ chart, as rows of P, Q_min and Q_max.
//     constexpr vsc::RatedStation<float> rated({0, 0.1643F, 0, 0.1121F, 0, 1, 1.2F},
//                                              {{-0.95F, -0.3F, 0.4F}, {0.95F, -0.3F, 0.3F}});
//
//     auto controller = vsc::Controller<float>::recommended(station);
//     const auto command = controller.step(u_s, delta, p_schedule, dt);   // once per cycle
//
// The method is from "the paper": G. Malmer, E. Hillberg and O. Samuelsson, "VSC-HVDC setpoint
// adjustment for maximum grid utilisation under voltage constraints". To check the code against it,
// read construction.hpp for its equations (1) and (2), intersection.hpp for (5), rule.hpp for (4)
// and (6), and reactive_range.hpp for (7). chart_rule.hpp adds the chart.
// docs/reference/method.md maps its symbols to the code's names.
//
// C++17, float and double. Values are per unit and radians; power into the grid is positive.
//
// Nothing allocates, throws, uses RTTI or keeps global state, and no loop depends on a measured
// value. Every input has a defined result:
//
//     bad station data       `error()` says why, `message()` words it; setpoints are `invalid`
//     delta within ±2π       wrapped to ±π, then held at ±π/2
//     delta beyond ±2π, u_s outside 0 to 10, NaN, infinity
//                            p = q = NaN, `Regime::invalid`
//     u_s = 0                p = q = 0
//     limits that exclude each other (u_s very high, or a chart out of reach)
//                            p = q = NaN, `Regime::infeasible`
//
// The controller turns each of these into a finite command, and says so in its state.
//
// Bad input can raise floating-point flags, so leave their traps off. -ffast-math would remove
// the checks for NaN, and stops the build.
#pragma once

#include "chart.hpp"          // Chart, ChartRow
#include "circle.hpp"         // Point, Circle, Limits, QRange
#include "command.hpp"        // Inputs, Command, State, Fault, bit_of, Status, Cause
#include "controller.hpp"     // Controller
#include "error.hpp"          // Error, message
#include "image.hpp"          // Image
#include "intersection.hpp"   // intersection, Crossings, TransitionAngles
#include "parameters.hpp"     // Parameters
#include "phasors.hpp"        // Phasor, delta_from_phasors
#include "rated_station.hpp"  // RatedStation
#include "regime.hpp"         // Regime, Setpoint
#include "rule.hpp"           // optimum
#include "settings.hpp"       // Settings, Mode
#include "station.hpp"        // Station
#include "version.h"          // VSC_SETPOINT_VERSION
#include "vote.hpp"           // vote
