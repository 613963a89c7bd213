// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/axis.h"

#include "common/products.h"

namespace gr::fddmimo {

Axis::Axis(Eigen::VectorXi indices) : indices_(std::move(indices))
{
    const Eigen::ArrayXd distances = indices_.cast<double>().array() - centre();
    distances_ = distances * Complex(1, 1);
    spread_ = std::sqrt((distances - distances.mean()).square().mean());
}

MatrixXcd Axis::ramps(const VectorXd& phase_steps) const
{
    const Index count = phase_steps.size();
    const bool has_gaps = span() > size();
    MatrixXcd out(size(), 3 * count);
    VectorXcd whole(has_gaps ? span() : 0);
    for (Index l = 0; l < count; ++l) {
        fill_ramp(-centre() * phase_steps[l], phase_steps[l], has_gaps ? whole.data() : &out(0, l),
                  span());
        for (Index i = 0; has_gaps && i < size(); ++i)
            out(i, l) = whole[indices_[i]];
    }
    for (Index l = 0; l < 2 * count; ++l)
        simd::kernels().multiply(reals(distances_.data()), reals(&out(0, l)),
                                 reals(&out(0, l + count)), 2 * size());
    return out;
}

} // namespace gr::fddmimo
