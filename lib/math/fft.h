// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fft/fft.h>

#include <Eigen/Core>
#include <fftw3.h>
#include <volk/volk_alloc.hh>

#include <map>
#include <memory>
#include <mutex>

namespace gr::fddmimo {

/// gr::fft times its plans, so that its rounding, and with it a seeded run, would change from one
/// installation to the next. These are estimated.
class FftPlan {
public:
    FftPlan(int size, int sign) : input(size), output(size)
    {
        const std::lock_guard lock(gr::fft::planner::mutex());
        // Even an estimate would take up what others in this process have timed.
        const std::unique_ptr<char, void (*)(void*)> wisdom(fftwf_export_wisdom_to_string(),
                                                            std::free);
        fftwf_forget_wisdom();
        plan_ =
            fftwf_plan_dft_1d(size, reinterpret_cast<fftwf_complex*>(input.data()),
                              reinterpret_cast<fftwf_complex*>(output.data()), sign, FFTW_ESTIMATE);
        if (wisdom)
            fftwf_import_wisdom_from_string(wisdom.get());
    }
    FftPlan(const FftPlan&) = delete;
    FftPlan& operator=(const FftPlan&) = delete;
    ~FftPlan()
    {
        const std::lock_guard lock(gr::fft::planner::mutex());
        fftwf_destroy_plan(plan_);
    }
    void execute(gr_complex* from, gr_complex* to)
    {
        const bool is_aligned = fftwf_alignment_of(reinterpret_cast<float*>(to)) == 0;
        fftwf_execute_dft(plan_, reinterpret_cast<fftwf_complex*>(from),
                          reinterpret_cast<fftwf_complex*>(is_aligned ? to : output.data()));
        if (!is_aligned)
            std::copy(output.begin(), output.end(), to);
    }

    volk::vector<gr_complex> input, output;

private:
    fftwf_plan plan_;
};

/// An unnormalised FFT whose plan is made once for each thread and size, and shared by all that
/// thread's users: fill `input`, call `execute`, and read `output` before another use.
template <int sign>
class Fft {
    FftPlan& plan_;

    static FftPlan& plan_for(int size)
    {
        thread_local std::map<int, FftPlan> plans;
        return plans.try_emplace(size, size, sign).first->second;
    }

public:
    explicit Fft(int size)
        : plan_(plan_for(size)), input(plan_.input.data(), size), output(plan_.output.data(), size)
    {
    }
    void execute() { execute(input.data(), plan_.output.data()); }
    /// @param from aligned as VOLK's memory is, and left as it was
    /// @param to which may lie anywhere
    void execute(gr_complex* from, gr_complex* to) { plan_.execute(from, to); }

    Eigen::Map<Eigen::VectorXcf> input;
    const Eigen::Map<const Eigen::VectorXcf> output;
};

using ForwardFft = Fft<FFTW_FORWARD>;
using InverseFft = Fft<FFTW_BACKWARD>;

} // namespace gr::fddmimo
