// The FMU's variables, tied to the core's controller.
//
// The export writes variables.hpp beside this file. It lists the parameters, inputs and outputs
// with their start values, and gives each its value reference.
#pragma once

// Visual C++ reports an old standard in __cplusplus, and the true one in _MSVC_LANG.
#if !(__cplusplus >= 201703L || (defined(_MSVC_LANG) && _MSVC_LANG >= 201703L))
#error "this FMU is C++17: compile it with -std=c++17 or /std:c++17, for instance through CXXFLAGS"
#endif

#include "variables.hpp"
#include "vsc_setpoint/vsc_setpoint.hpp"

namespace vsc::fmu {
namespace {  // two FMUs in one program have the same names here, and different start values

#define VSC_MEMBER(name, start) double name = (start);
struct Values {
    VSC_FMU_PARAMETERS(VSC_MEMBER)
};
struct Inputs {
    VSC_FMU_INPUTS(VSC_MEMBER)
};
struct Outputs {
    VSC_FMU_OUTPUTS(VSC_MEMBER)
};
#undef VSC_MEMBER

/// The parameters, with infinity for the large number that stands for it.
constexpr Values with_infinities(Values x) {
#define VSC_EXTEND(name)                                           \
    if (x.name <= -VSC_FMU_INFINITE || x.name >= VSC_FMU_INFINITE) \
        x.name *= detail::infinity<double>;
    VSC_FMU_MAY_BE_INFINITE(VSC_EXTEND)
#undef VSC_EXTEND
    return x;
}

enum class Causality : std::uint8_t { parameter, input, output };
enum class Type : std::uint8_t { real, integer, boolean };

/// Every value is held as a double, which is exact for the other two types.
struct Variable {
    Type type;
    Causality causality;
    bool tunable;
    double* value;
};

/// Trivially copyable: a copy is a snapshot.
class Model {
public:
    /// Its `value` is null if `reference` is not that of a variable.
    Variable find(unsigned reference) {
        switch (reference) {
#define VSC_CASE(number, type, causality, tunable, name) \
    case number:                                         \
        return {Type::type, Causality::causality, tunable, &causality##s_.name};
            VSC_FMU_VARIABLES(VSC_CASE)
#undef VSC_CASE
            default:
                return {};
        }
    }

    /// Builds the controller from the parameters, and gives the outputs before any time has passed.
    Error start() {
        controller_ = Controller<double>(none, Settings<double>(none));
        Error error = apply();
        if (error == Error::none && parameters_.resume != 0) {
            error = controller_.resume(parameters_.p_resume);
        }
        const Controller<double> fresh = controller_;
        step(std::numeric_limits<double>::min());
        controller_ = fresh;
        return error;
    }

    /// Takes together the parameters that were set since the last step, so that their order does
    /// not matter. If they are refused, they go back to the values in force.
    Error retune() {
        bool changed = false;
#define VSC_COMPARE(name) changed = changed || parameters_.name != in_force_.name;
        VSC_FMU_TUNABLE(VSC_COMPARE)
#undef VSC_COMPARE
        const Error error = changed ? apply() : Error::none;
        if (error != Error::none) parameters_ = in_force_;
        return error;
    }

    void step(double dt) {
        const Inputs& in = inputs_;
        const double q = in.q < VSC_FMU_INFINITE ? in.q : detail::nan<double>;  // its start value
        const Command<double> c =
            controller_.update({in.u_s, in.delta, in.p_schedule, dt, q, in.trigger != 0,
                                in.reset != 0, in.block != 0});
        const Status status = controller_.status();
        const auto code = [](auto value) { return static_cast<double>(static_cast<int>(value)); };
        outputs_.p_ref = c.p_ref;
        outputs_.i_d_ref = c.i_d_ref;
        outputs_.q_min = c.q_min;
        outputs_.q_max = c.q_max;
        outputs_.p_star = c.p_star;
        outputs_.regime = code(c.regime);
        outputs_.state = code(c.state);
        outputs_.fault = code(c.fault);
        outputs_.cause = code(status.cause);
        outputs_.exhausted = code(status.exhausted);
    }

private:
    static constexpr Station<double> none{vsc::Parameters<double>{}};

    Error apply() {
        const Values x = with_infinities(parameters_);
#define VSC_ROW(p, q_min, q_max) {x.p, x.q_min, x.q_max},
        const ChartRow<double> rows[Chart<double>::most_rows] = {VSC_FMU_CHART_ROWS(VSC_ROW)};
#undef VSC_ROW
        if (x.chart_rows < 0 || x.chart_rows > Chart<double>::most_rows) return Error::chart_rows;
        const RatedStation<double> station(
            {x.r_c, x.x_c, x.r_tf, x.x_tf, x.b_f, x.i_max, x.u_max, x.tap},
            {rows, static_cast<std::size_t>(x.chart_rows)});
        Settings<double> settings(station);
#define VSC_COPY(name, value, unit, meaning) settings.name = x.name;
        VSC_DETAIL_SETTINGS(VSC_COPY)
#undef VSC_COPY
        if (x.mode < 0 || x.mode > static_cast<int>(Mode::steps)) return Error::mode;
        settings.mode = Mode(static_cast<int>(x.mode));
        settings.allow_reversal = x.allow_reversal != 0;
        const Error error = controller_.retune(station, settings);
        if (error == Error::none) in_force_ = parameters_;
        return error;
    }

    Values parameters_, in_force_;
    Inputs inputs_;
    Outputs outputs_;
    Controller<double> controller_{none, Settings<double>(none)};
};

}  // namespace
}  // namespace vsc::fmu
