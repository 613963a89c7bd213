// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/harq_receiver.h"
#include "link/pilot_smoother.h"
#include "math/samples.h"

namespace gr::fddmimo {

/// What became of an uplink block.
struct UplinkArrival {
    int device = 0, mcs = 0;
    bool is_first = false, decoded = false;
    int receipt = AckReport::no_receipt;
};

/// Decodes uplink data, with maximum-ratio combining over the array.
class UplinkDecoder {
public:
    explicit UplinkDecoder(const SlotLayout& layout);

    /// Nothing if the slot has no label.
    std::optional<UplinkArrival> decode(std::int64_t slot, const AntennaSamples& samples,
                                        double noise_var);
    std::vector<Payload> take_payloads(int device) { return devices_[device].harq.take_payloads(); }

private:
    struct Device {
        HarqReceiver harq;
        std::optional<int> session{};
    };
    struct Combiner {
        MatrixXcf weights; ///< [subcarrier, antenna], which also equalise
        Eigen::ArrayXf inverse_noise_var;
    };

    std::optional<Combiner> combiner_for(const MatrixXcf& raw, double noise_var);

    const SlotLayout& layout_;
    PilotSmoother smoother_;
    std::vector<Device> devices_;
};

} // namespace gr::fddmimo
