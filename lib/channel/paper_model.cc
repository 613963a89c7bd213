// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/paper_model.h"

#include "math/products.h"

namespace gr::fddmimo {

VectorXcd PaperModel::mean(int subband) const
{
    const VectorXcd values = paths_.config.eta * paths_.gains.cwiseProduct(paths_.turns(subband));
    return product(paths_.basis.leftCols(paths_.size()), plain(values));
}

MatrixXcd PaperModel::cramer_rao_bound(int subband) const
{
    const Index count = paths_.size();
    // A delay error adds slope · error to its path's coefficient.
    const VectorXcd slopes = Complex(0, -two_pi * paths_.reach_hz(subband)) * paths_.gains;
    const MatrixXcd cross = paths_.coefficient_by_delay * slopes.conjugate().asDiagonal();
    MatrixXcd core = paths_.coefficient_covariance;
    core.leftCols(count) += cross;
    core.topRows(count) += cross.adjoint();
    core.topLeftCorner(count, count) +=
        (slopes * slopes.adjoint()).cwiseProduct(paths_.delay_covariance);
    const VectorXcd turns = paths_.turns(subband).replicate(paths_.basis.cols() / count, 1);
    const MatrixXcd bound = congruence(MatrixXcd(paths_.basis * turns.asDiagonal()), core);
    return paths_.placement.num_polarisations() > 1 ? bound + paths_.polarisation_error() : bound;
}

MatrixXcd PaperModel::covariance(int subband) const
{
    MatrixXcd bound = cramer_rao_bound(subband);
    if (paths_.config.model == "paper")
        bound = MatrixXcd(bound.diagonal().real().cwiseMax(0).cast<Complex>().asDiagonal());
    // The bound is a linearisation, but no error exceeds that of an unrelated channel.
    const double excess = std::max(1.0, bound.trace().real() / (2 * bound.rows()));
    const double kept = square(paths_.config.eta);
    bound *= kept / excess;
    bound.diagonal().array() += 1 - kept;
    return bound;
}

} // namespace gr::fddmimo
