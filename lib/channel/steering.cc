// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/steering.h"

#include "math/require.h"

namespace gr::fddmimo {

void fill_wavefront(const MatrixXd& levers, double sine_x, double sine_y, Complex* out)
{
    // Along a regular row each step repeats the last, which saves its sine and cosine.
    double last_rad = 0, step_rad = 0;
    Complex value = 1, step = 1;
    for (Index n = 0; n < levers.rows(); ++n) {
        const double phase_rad = levers(n, 0) * sine_x + levers(n, 1) * sine_y;
        if (std::abs(phase_rad - last_rad - step_rad) > 1e-12) {
            step_rad = phase_rad - last_rad;
            step = phasor(step_rad);
        }
        last_rad += step_rad;
        value *= step;
        out[n] = value;
    }
}

MatrixXcd steering(const Paths& paths, const Placement& placement, const MatrixXd& levers)
{
    const bool is_polarised = paths.polarisation.size() > 0, has_panels = paths.panel.size() > 0;
    require(!is_polarised || paths.polarisation.cols() == placement.num_polarisations(),
            "the paths have gains for ", paths.polarisation.cols(),
            " polarisations, but the array has ", placement.num_polarisations());
    require(!has_panels || paths.panel.maxCoeff() < placement.num_panels(),
            "a path is on a panel that the array lacks: it has ", placement.num_panels());
    MatrixXcd out(placement.size(), paths.gain.size());
    for (Index l = 0; l < out.cols(); ++l) {
        fill_wavefront(levers, paths.sin_angle[l], sin_elevation_of(paths, l), &out(0, l));
        for (Index n = 0; n < out.rows(); ++n)
            if (has_panels && placement.panel[n] != paths.panel[l])
                out(n, l) = 0;
            else if (is_polarised)
                out(n, l) *= paths.polarisation(l, placement.polarisation[n]);
    }
    return out;
}

MatrixXcd steering(const Paths& paths, const Placement& placement, double carrier_hz)
{
    return steering(paths, placement, wavenumber(carrier_hz) * placement.positions_m);
}

MatrixXcd path_spectra(const Paths& paths, const VectorXd& freq_hz)
{
    const MatrixXd phases = -two_pi * paths.delay_s * freq_hz.transpose();
    return paths.gain.asDiagonal() * phases.unaryExpr(&phasor);
}

Placement placement_of(const PathEstimate& estimate)
{
    return {estimate.array, estimate.num_antennas, estimate.antenna_spacing_m, estimate.carrier_hz};
}

} // namespace gr::fddmimo
