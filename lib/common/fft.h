// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fft/fft.h>

#include <Eigen/Core>

#include <map>

namespace gr::fddmimo {

/// An unnormalised FFT whose plan is made once for each thread and size, and shared by all that
/// thread's users: fill `input`, call `execute`, and read `output` before another use.
template <bool forward>
class Fft {
    using Plan = gr::fft::fft<gr_complex, forward>;
    Plan& plan_;

    static Plan& plan_for(int size)
    {
        thread_local std::map<int, Plan> plans;
        return plans.try_emplace(size, size).first->second;
    }

public:
    explicit Fft(int size)
        : plan_(plan_for(size)), input(plan_.get_inbuf(), size), output(plan_.get_outbuf(), size)
    {
    }
    void execute() { plan_.execute(); }

    Eigen::Map<Eigen::VectorXcf> input;
    const Eigen::Map<const Eigen::VectorXcf> output;
};

using ForwardFft = Fft<true>;
using InverseFft = Fft<false>;

} // namespace gr::fddmimo
