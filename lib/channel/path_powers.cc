// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/path_powers.h"

#include "common/products.h"

namespace gr::fddmimo {

double evenness(const VectorXcd& gains)
{
    // Under a Rayleigh law the geometric mean is 0.56 of the mean, and a few draws scatter about
    // that.
    const Eigen::ArrayXd powers = gains.cwiseAbs2().array() + 1e-30;
    return std::pow(std::min(1.0, std::exp(powers.log().mean()) / powers.mean() / 0.45), 12);
}

VectorXd shared_powers(const VectorXcd& gains, const MatrixXcd& overlaps)
{
    const VectorXd alone = gains.cwiseAbs2().array() + 1e-30;
    const VectorXd together =
        gains.conjugate().cwiseProduct(product(overlaps, plain(gains))).real();
    const MatrixXd nearness = overlaps.cwiseAbs2();
    const VectorXd ratios = (nearness * together).cwiseQuotient(nearness * alone);
    return alone.cwiseProduct(ratios.cwiseMax(0.05).cwiseMin(3));
}

} // namespace gr::fddmimo
