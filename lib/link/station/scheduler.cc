// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/station/scheduler.h"

#include "common/require.h"
#include "precoding/fairness.h"
#include "precoding/problem.h"

namespace gr::fddmimo {
namespace {

constexpr int max_rounds = 4;
constexpr int redundancy_versions[max_rounds] = {0, 2, 3, 1};
constexpr int max_transmissions = 6; // rounds, and repeats of those that were not heard
constexpr int silence_slots = 16;    // without a report, after which a device is out of reach

// A lost common block costs the private ones too.
constexpr double common_error_rate = 0.012, private_error_rate = 0.025;

/// The fraction of the subbands in which each stream has power. A precoder may give devices that
/// lie close together different subbands.
VectorXd occupancy_of(const std::vector<MatrixXcd>& weights, Index num_streams)
{
    if (weights.empty())
        return VectorXd::Ones(num_streams);
    require(weights[0].cols() == num_streams, "the weights must be for ", num_streams, " streams");
    Eigen::ArrayXXd power(num_streams, weights.size());
    for (std::size_t subband = 0; subband < weights.size(); ++subband)
        power.col(subband) = weights[subband].colwise().squaredNorm().transpose();
    const Eigen::ArrayXXd faint = 0.1 * power.rowwise().mean().replicate(1, power.cols());
    return 1 - (power < faint).cast<double>().rowwise().mean();
}

/// From 0 to 2 slots. Repeats that all came one round trip apart could each meet a periodic loss.
int irregular_wait(std::int64_t slot)
{
    constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15;
    const std::uint64_t mixed = static_cast<std::uint64_t>(slot) * golden_ratio;
    return static_cast<int>(((mixed ^ mixed >> 32) * golden_ratio >> 32) % 3);
}

} // namespace

Scheduler::Scheduler(const SlotLayout& layout, std::int64_t patience_slots, int session,
                     std::int64_t first_slot)
    : layout_(layout), patience_slots_(patience_slots), origin_(-first_slot), session_(session),
      adapters_(layout.num_streams(), RateAdapter(private_error_rate)),
      predicted_(VectorXd::Zero(layout.num_streams())),
      occupancy_(VectorXd::Ones(layout.num_streams())),
      rate_weights_(VectorXd::Ones(layout.cell.num_devices))
{
    adapters_[0] = RateAdapter(common_error_rate);
    for (int device = 0; device < layout.cell.num_devices; ++device)
        devices_.push_back({SendQueue(device)});
}

void Scheduler::set_prediction(const Precoding& precoding, const VectorXd& rate_weights)
{
    const Index count = layout_.cell.num_devices;
    require(precoding.private_rate.size() == count && precoding.private_rate.allFinite() &&
                std::isfinite(precoding.common_rate),
            "the message needs a finite common_rate, and a private_rate for each of ", count,
            " devices");
    require(rate_weights.allFinite() && (rate_weights.array() > 0).all(),
            "rate_weights must be positive");
    rate_weights_ = per_device("rate_weights", rate_weights, count);
    occupancy_ = occupancy_of(precoding.weights, layout_.num_streams());
    predicted_ << precoding.common_rate, precoding.private_rate;
}

void Scheduler::restart()
{
    for (Device& device : devices_)
        device.heard_in.reset();
    watch_devices();
    clear_finished_blocks();
    origin_ = slot_ + 1;
}

void Scheduler::acknowledge(int device, const AckReport& report)
{
    const std::int64_t reported_slot = slot_ + report.slots_past(slot_ - origin_);
    if (reported_slot > slot_) // from before a restart
        return;
    Device& state = devices_[device];
    state.heard_in = slot_;
    state.given_up = false;
    for (Block& block : blocks_)
        if (block.unanswered >> device & 1 && report.slots_past(block.last_slot - origin_) >= 0)
            answer(block, device, report.outcome(block.last_slot - origin_));
    state.queue.confirm(report.receipt, reported_slot, deliveries_);
}

void Scheduler::answer(Block& block, int device, Outcome outcome)
{
    Device& state = devices_[device];
    const bool decoded = block.stream == 0 ? outcome.common : outcome.own;
    // Under a common stream that it could not cancel, a private block had no fair chance.
    if (!decoded && (block.stream == 0 ? outcome.heard : outcome.common))
        block.refused |= 1u << device;

    const auto own =
        std::stable_partition(block.segments.begin(), block.segments.end(),
                              [&](const Segment& segment) { return segment.device != device; });
    if (own != block.segments.end()) {
        state.stats.blocks += block.transmissions == 1;
        state.stats.block_errors += block.transmissions == 1 && !decoded;
        ++state.stats.transmissions;
    }
    if (decoded) {
        for (auto segment = own; segment != block.segments.end(); ++segment)
            state.stats.acknowledged_bytes += state.queue.acknowledge(*segment, block.last_slot);
        if (own != block.segments.end() && !state.queue.is_stuck())
            state.progress_in = slot_;
        block.segments.erase(own, block.segments.end());
    }
    if ((block.unanswered &= ~(1u << device)) == 0)
        conclude(block);
}

void Scheduler::conclude(Block& block)
{
    RateAdapter& adapter = adapters_[block.stream];
    const bool was_plain_error = block.transmissions == 1 && block.refused;
    if (was_plain_error)
        adapter.failed(block.first_slot, block.margin_db.value_or(adapter.margin_db()), slot_);
    else if (block.transmissions == 1 && block.segments.empty() && block.margin_db)
        adapter.succeeded(block.first_slot);
    block.repeat_from = was_plain_error ? 0 : slot_ + 1 + irregular_wait(slot_);
    block.round += std::exchange(block.refused, 0) != 0;
}

void Scheduler::watch_devices()
{
    for (std::size_t k = 0; k < devices_.size(); ++k) {
        Device& device = devices_[k];
        device.stats.connected = device.heard_in && slot_ - *device.heard_in < silence_slots;
        device.stats.busy_slots += device.stats.connected && !device.queue.empty();
        device.recent_bytes *= 0.95;
        for (Block& block : blocks_)
            if (block.unanswered >> k & 1 &&
                (!device.stats.connected || slot_ - block.first_slot > Grant::max_age))
                answer(block, k, {});
        if (device.queue.empty()) {
            device.progress_in = slot_;
        } else if (device.given_up || slot_ - device.progress_in > patience_slots_) {
            device.queue.give_up(deliveries_);
            device.given_up = !device.stats.connected;
        }
    }
}

/// What HARQ could not deliver goes back to its queue, to be sent in a new block.
void Scheduler::clear_finished_blocks()
{
    blocks_.remove_if([&](Block& block) {
        if (block.unanswered)
            return false;
        const bool spent = block.round == max_rounds || block.transmissions == max_transmissions ||
                           slot_ - block.first_slot > Grant::max_age;
        std::vector<Segment> kept;
        for (const Segment& segment : block.segments)
            if (Device& device = devices_[segment.device]; spent || !device.stats.connected)
                device.queue.retry(segment);
            else
                kept.push_back(segment);
        block.segments = std::move(kept);
        return block.segments.empty();
    });
}

void Scheduler::fill(int device, std::size_t limit, Block& block)
{
    const std::size_t before = block.bytes.size();
    if (devices_[device].stats.connected)
        devices_[device].queue.fill(slot_, limit, block.bytes, block.segments);
    devices_[device].recent_bytes += block.bytes.size() - before;
}

/// Water-fills the block over what each waiting device has lately been sent.
void Scheduler::share_common_block(std::size_t size, Block& block)
{
    std::vector<int> waiting;
    VectorXd recent(devices_.size());
    for (std::size_t k = 0; k < devices_.size(); ++k) {
        recent[k] = devices_[k].recent_bytes;
        if (devices_[k].stats.connected && devices_[k].queue.has_unsent())
            waiting.push_back(k);
    }
    if (waiting.empty())
        return;
    const VectorXd shares =
        share_common_rate(recent(waiting), size - block.bytes.size(), rate_weights_(waiting));
    for (std::size_t i = 0; i < waiting.size(); ++i)
        fill(waiting[i], std::min<std::size_t>(size, block.bytes.size() + shares[i] + 1), block);
    for (const int device : waiting)
        fill(device, size, block);
}

Scheduler::Block* Scheduler::new_block(int stream)
{
    const double occupancy = occupancy_[stream];
    const std::optional<int> mcs = adapters_[stream].choose(predicted_[stream], occupancy);
    if (!mcs)
        return nullptr;
    Block block{stream,        scheme_for(*mcs, occupancy),
                slot_,         adapters_[stream].margin_db(),
                empty_block(), {}};
    const std::size_t size = layout_.data_format(block.scheme).num_bytes;
    if (stream == 0)
        share_common_block(size, block);
    else
        fill(stream - 1, size, block);
    if (block.segments.empty())
        return nullptr;
    seal_block(block.bytes);
    // A block that is not full may as well be sturdier.
    for (int slower = *mcs - 1; slower >= 0; --slower) {
        const Scheme scheme = scheme_for(slower, occupancy);
        if (layout_.data_format(scheme).num_bytes < static_cast<int>(block.bytes.size()))
            break;
        block.scheme = scheme;
    }
    if (layout_.data_format(block.scheme).num_bytes < static_cast<int>(size))
        block.margin_db.reset();
    return &blocks_.emplace_back(std::move(block));
}

void Scheduler::transmit(Block& block, SlotPlan& plan)
{
    // Every device has to cancel the common stream, so all have a say in its rate.
    for (std::size_t k = 0; block.stream == 0 && block.transmissions == 0 && k < devices_.size();
         ++k)
        if (devices_[k].stats.connected && !devices_[k].queue.empty())
            block.unanswered |= 1u << k;
    for (const Segment& segment : block.segments)
        block.unanswered |= 1u << segment.device;
    block.last_slot = slot_;
    ++block.transmissions;
    plan.header.grants[block.stream] = {block.scheme, redundancy_versions[block.round],
                                        static_cast<int>(slot_ - block.first_slot)};
    plan.blocks[block.stream] = block.bytes;
}

SlotPlan Scheduler::plan()
{
    ++slot_;
    watch_devices();
    clear_finished_blocks();

    const int streams = layout_.num_streams();
    SlotPlan plan{
        {slot_ - origin_, session_, origin_ > 0, std::vector<std::optional<Grant>>(streams), {}},
        std::vector<Bytes>(streams)};
    // The common stream comes last, and takes what the private ones leave.
    for (int stream = streams - 1; stream >= 0; --stream) {
        const auto repeat = std::find_if(blocks_.begin(), blocks_.end(), [&](const Block& block) {
            return block.stream == stream && !block.unanswered && slot_ >= block.repeat_from;
        });
        if (Block* block = repeat != blocks_.end() ? &*repeat : new_block(stream))
            transmit(*block, plan);
    }
    return plan;
}

std::vector<Delivery> Scheduler::take_deliveries()
{
    for (const Delivery& delivery : deliveries_) {
        LinkStats& stats = devices_[delivery.device].stats;
        ++(delivery.delivered ? stats.delivered_payloads : stats.failed_payloads);
    }
    return std::exchange(deliveries_, {});
}

} // namespace gr::fddmimo
