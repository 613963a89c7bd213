// SPDX-License-Identifier: GPL-3.0-or-later
// Each method is a solver, and the model of the downlink that it is meant for.
#pragma once

#include "math/require.h"
#include "precoding/rate_model.h"

namespace gr::fddmimo {

enum class Solver { robust, gpi, gpi_printed, gpi_private, zero_forcing, maximum_ratio, turns };

struct Method {
    const char* name;
    Solver solver;
    const char* downlink_model;
    OwnError own_error; ///< in the rates that it predicts
    bool uses_covariance = true;

    Problem::Covariance covariance() const
    {
        using Form = Problem::Covariance;
        return !uses_covariance                ? Form::none
               : own_error == OwnError::signal ? Form::factored_if_faster
                                               : Form::dense;
    }
    /// Whether its fairness can be chosen.
    bool has_objective() const
    {
        return solver == Solver::robust || solver == Solver::gpi || solver == Solver::gpi_private;
    }
};

inline constexpr Method methods[] = {
    {"robust", Solver::robust, "robust", OwnError::signal},
    {"gpi", Solver::gpi, "paper", OwnError::noise},
    {"gpi-printed", Solver::gpi_printed, "paper", OwnError::noise},
    {"gpi-no-ecm", Solver::gpi, "paper", OwnError::noise, false},
    {"gpi-no-rs", Solver::gpi_private, "paper", OwnError::noise},
    {"rzf", Solver::zero_forcing, "paper", OwnError::noise},
    {"mrt", Solver::maximum_ratio, "paper", OwnError::noise},
    {"turns", Solver::turns, "robust", OwnError::signal},
    {"covariance", Solver::robust, "sample", OwnError::signal},
};

inline const Method& method_named(const std::string& name)
{
    for (const Method& method : methods)
        if (name == method.name)
            return method;
    std::string known;
    for (const Method& method : methods)
        known += (known.empty() ? "" : ", ") + std::string(method.name);
    refuse("method must be one of ", known, ", not '", name, "'");
}

} // namespace gr::fddmimo
