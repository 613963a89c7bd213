// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/station/stream_loader.h"

namespace gr::fddmimo {
namespace {

// In deviations of the SINR, which leave 1.4% and 1.1% of a Gaussian below them. A lost common
// block costs the private ones too.
constexpr double private_caution = 2.2, common_caution = 2.3;
constexpr double largest_boost = 2; // of the common stream, whose cancellation is never perfect
constexpr double largest_loading_step_db =
    2; // up to the next MCS, beyond which the leakage would matter
// A slow probe needs too little SINR for distortion to count. But a faint one upsets a device's
// AGC, so it goes under this part of the power only if the fastest MCS would be too easy.
constexpr int probe_mcs = 13;
constexpr double faintest_probe = 0.15;
// Far above its need, a surplus is only roughly the power that can be spared.
constexpr int probe_power_passes = 3;
constexpr double vast_db = 1e9;

class Loader : LoadingContext {
public:
    Loader(const LoadingContext& context, const BandPlan& band, std::optional<int> probed)
        : LoadingContext(context), members_(band.members), streams_(band.streams), probed_(probed)
    {
        const double load = powers.load(streams_);
        for (Stream& stream : streams_)
            stream.power /= std::max(load, 1.0);
        drop_hopeless_streams();
        loads_.resize(streams_.size());
    }

    /// The common stream comes last, and takes the power and the bytes that the private ones leave.
    void fill()
    {
        const double allowed = powers.load(streams_);
        const std::size_t num_private = streams_.size() - has_common();
        for (std::size_t i = 0; i < streams_.size(); ++i)
            loads_[i].repeat = harq.due_repeat(streams_[i].column());
        for (std::size_t i = 0; i < num_private; ++i)
            if (!loads_[i].repeat)
                choose_private_rate(streams_[i], loads_[i]);
        fit_powers_to_rates(allowed);
        for (std::size_t i = 0; i < num_private; ++i)
            if (!loads_[i].repeat)
                take(streams_[i].device, capacity(streams_[i], loads_[i].fastest_mcs),
                     loads_[i].draft);
        if (has_common() && !loads_.back().repeat)
            fill_common(streams_.back(), loads_.back(), allowed);
        drop_empty_streams();
        release_repeats_without_stream();
    }

    SlotPlan send(std::int64_t slot)
    {
        SlotPlan plan;
        plan.header.slot = slot;
        for (std::size_t i = 0; i < streams_.size(); ++i) {
            const Stream& stream = streams_[i];
            Load& load = loads_[i];
            HarqSender::Block& block = load.repeat ? *load.repeat : open(stream, load, slot);
            plan.header.grants.push_back({harq.transmit(block, is_under_common(stream)), stream});
            plan.blocks.push_back({block.size, block.bytes, stream.power});
            plan.solo_groups |= stream.is_solo ? stream.groups : 0;
        }
        return plan;
    }

private:
    struct Load {
        HarqSender::Block* repeat = nullptr;
        Draft draft;
        int fastest_mcs = 0;
        /// The powers at which that MCS and the next would just do, if they may be used.
        std::optional<double> least_power, power_for_next;
    };

    bool has_common() const { return !streams_.empty() && streams_.back().is_common(); }
    bool is_under_common(const Stream& stream) const
    {
        return !stream.is_common() && has_common() && (stream.groups & streams_.back().groups);
    }
    bool has_stream(int device) const
    {
        return std::any_of(streams_.begin(), streams_.end(),
                           [&](const Stream& stream) { return stream.device == device; });
    }
    int elements(const Stream& stream) const
    {
        return layout.num_elements(stream.groups, streams_.size());
    }
    std::size_t capacity(const Stream& stream, int mcs) const
    {
        return BlockSize::of(mcs, elements(stream)).num_bytes;
    }
    std::vector<int> listeners(const Stream& stream) const
    {
        return stream.is_common() ? members_ : std::vector{stream.device};
    }

    /// The rate of its weakest listener.
    RateChoice choose(const Stream& stream) const
    {
        const double caution = stream.is_common() ? common_caution : private_caution;
        RateChoice slowest{num_mcs, 0};
        for (const int device : listeners(stream)) {
            const RateChoice choice =
                learners[device]
                    .tracker(stream.is_solo)
                    .choose(powers.exposure(device, stream, streams_), elements(stream), caution);
            if (std::pair(choice.mcs, choice.surplus_db) <
                std::pair(slowest.mcs, slowest.surplus_db))
                slowest = choice;
        }
        return slowest;
    }

    /// A joint stream that is too weak for the slowest MCS is still sent if it is a device's best
    /// chance, because only what is sent can show that things have improved.
    void drop_hopeless_streams()
    {
        if (!has_common())
            return;
        std::vector<Stream> strong;
        double least_private_db = vast_db;
        for (const Stream& stream : streams_) {
            const double surplus_db =
                stream.is_common() || stream.is_solo ? 0 : choose(stream).surplus_db;
            least_private_db = std::min(least_private_db, surplus_db);
            if (surplus_db >= 0)
                strong.push_back(stream);
        }
        if (!std::all_of(members_.begin(), members_.end(), [&](int k) { return has_stream(k); }))
            least_private_db = -vast_db; // some member has only the common stream
        if (choose(streams_.back()).surplus_db < least_private_db)
            streams_.pop_back();
        else
            streams_ = std::move(strong);
    }

    void drop_empty_streams()
    {
        for (int i = static_cast<int>(streams_.size()) - 1; i >= 0; --i)
            if (!loads_[i].repeat && loads_[i].draft.segments.empty()) {
                streams_.erase(streams_.begin() + i);
                loads_.erase(loads_.begin() + i);
            }
    }

    /// Chooses its MCS, and the power at which half of such blocks should decode.
    void choose_probe(const Stream& stream, Load& load) const
    {
        const SinrTracker& tracker = learners[stream.device].probe_tracker();
        const auto choose_at = [&](double power) {
            const Stream probe{stream, true, power * stream.power};
            return tracker.choose(powers.exposure(stream.device, probe, {}), elements(stream), 0)
                .mcs;
        };
        load.fastest_mcs = std::clamp(probe_mcs, choose_at(faintest_probe),
                                      std::max(choose_at(faintest_probe), choose_at(1)));
        Stream probe = stream;
        for (int pass = 0; pass < probe_power_passes; ++pass) {
            const double surplus_db = tracker.surplus_db(powers.exposure(stream.device, probe, {}),
                                                         load.fastest_mcs, elements(stream), 0);
            probe.power = std::min(stream.power, probe.power * from_db(-surplus_db));
        }
        load.least_power = probe.power;
    }

    void choose_private_rate(const Stream& stream, Load& load) const
    {
        if (stream.device == probed_)
            return choose_probe(stream, load);
        const auto [mcs, surplus_db] = choose(stream);
        load.fastest_mcs = mcs;
        const std::size_t size = capacity(stream, mcs);
        const bool is_full = harq.queue(stream.device).unsent_bytes(size) >= size;
        const bool has_neighbours = !stream.is_solo && streams_.size() > 1;
        if (!is_full || surplus_db < 0 || !has_neighbours)
            return;
        load.least_power = stream.power * from_db(-surplus_db);
        if (mcs + 1 == num_mcs)
            return;
        const double lacking_db = -learners[stream.device].joint_tracker().surplus_db(
            powers.exposure(stream.device, stream, streams_), mcs + 1, elements(stream),
            private_caution);
        if (lacking_db < largest_loading_step_db)
            load.power_for_next = stream.power * from_db(lacking_db);
    }

    /// MCSs lie about 1 dB apart. Each stream keeps only the power that its own needs, and what
    /// that saves lifts some to the next, those who lately got least first.
    void fit_powers_to_rates(double allowed)
    {
        std::vector<std::size_t> hopeful;
        for (std::size_t i = 0; i < streams_.size(); ++i) {
            streams_[i].power = loads_[i].least_power.value_or(streams_[i].power);
            if (loads_[i].power_for_next)
                hopeful.push_back(i);
        }
        std::stable_sort(hopeful.begin(), hopeful.end(), [&](std::size_t a, std::size_t b) {
            return shares.level(streams_[a].device) < shares.level(streams_[b].device);
        });
        for (const std::size_t i : hopeful) {
            streams_[i].power = *loads_[i].power_for_next;
            if (powers.load(streams_) <= allowed)
                ++loads_[i].fastest_mcs;
            else
                streams_[i].power = *loads_[i].least_power;
        }
    }

    /// It takes the power that the private streams have left.
    void fill_common(Stream& common, Load& load, double allowed)
    {
        const double spare = std::max(allowed - powers.load(streams_), 0.0);
        common.power *= std::min(1 + spare / (powers.load({common}) + 1e-30), largest_boost);
        load.fastest_mcs = choose(common).mcs;
        share_common_block(capacity(common, load.fastest_mcs), load.draft);
    }

    void take(int device, std::size_t limit, Draft& draft)
    {
        shares.count(device, harq.fill(device, limit, draft));
    }

    /// Each member gets its fair part, and then whatever the others could not fill.
    void share_common_block(std::size_t size, Draft& draft)
    {
        std::vector<int> waiting;
        std::copy_if(members_.begin(), members_.end(), std::back_inserter(waiting),
                     [&](int device) { return harq.queue(device).has_unsent(); });
        if (waiting.empty())
            return;
        const VectorXd parts = shares.shares(waiting, size - draft.bytes.size());
        for (std::size_t i = 0; i < waiting.size(); ++i)
            take(waiting[i], std::min<std::size_t>(size, draft.bytes.size() + parts[i] + 1), draft);
        for (const int device : waiting)
            take(device, size, draft);
    }

    /// Their bytes go back to the queues, to take whichever stream there is.
    void release_repeats_without_stream()
    {
        if (probed_) // the joint streams pause for this slot only
            return;
        std::vector<int> devices = members_;
        devices.push_back(Grant::everyone);
        for (const int device : devices) {
            HarqSender::Block* repeat = harq.due_repeat(Address{device}.column());
            if (repeat && !has_stream(device))
                repeat->may_repeat = false;
        }
    }

    HarqSender::Block& open(const Stream& stream, Load& load, std::int64_t slot)
    {
        HarqSender::Block& block =
            harq.open(stream.column(), std::move(load.draft), load.fastest_mcs, elements(stream));
        const bool is_probe = stream.device == probed_;
        block.may_repeat = !is_probe; // its few bytes are not worth a stream's slot
        for (const int device : listeners(stream))
            learners[device].expect({slot, powers.exposure(device, stream, streams_),
                                     block.size.mcs, elements(stream), is_under_common(stream),
                                     is_probe});
        return block;
    }

    const std::vector<int>& members_;
    std::vector<Stream> streams_;
    std::vector<Load> loads_; ///< [stream]
    const std::optional<int> probed_;
};

} // namespace

SlotPlan load_streams(const LoadingContext& context, const BandPlan& band, std::int64_t slot,
                      std::optional<int> probed)
{
    Loader loader(context, band, probed);
    loader.fill();
    return loader.send(slot);
}

} // namespace gr::fddmimo
