// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR driver for one radio on the simulated air. It only relays: the air holds all state.
#include "connection.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <chrono>
#include <complex>
#include <iterator>
#include <memory>
#include <mutex>
#include <numeric>
#include <sstream>
#include <thread>

namespace gr::fddmimo::soapy {
namespace {

using Sample = std::complex<float>;
using SoapySDR::Kwargs;

struct Stream {
    int direction;
    std::size_t channels;
    std::unique_ptr<Connection> connection{};
    Packet packet{};               ///< the last one received
    std::vector<Sample> samples{}; ///< its [channel, sample]
    int consumed = 0;
};

Stream& state_of(SoapySDR::Stream* handle)
{
    return *reinterpret_cast<Stream*>(handle);
}

/// Once the air has gone, a stream behaves as if its cable were pulled.
template <typename Action>
int or_time_out(const Stream& stream, long timeout_us, Action action)
{
    try {
        if (stream.connection)
            return action();
    } catch (const std::runtime_error&) {
    }
    std::this_thread::sleep_for(std::chrono::microseconds(timeout_us));
    return SOAPY_SDR_TIMEOUT;
}

class VirtualUsrp : public SoapySDR::Device {
public:
    explicit VirtualUsrp(const Kwargs& args)
        : path_(args.at("air")), radio_(args.at("radio")), control_(path_),
          channels_(std::stoul(ask("channels")))
    {
        for (const std::string name : {"num_recv_frames", "num_send_frames"})
            ask("frames " + name + " " + (args.count(name) ? args.at(name) : "16"));
    }

    std::string getDriverKey() const override { return "fddmimo"; }
    std::string getHardwareKey() const override { return ask("model"); }
    Kwargs getHardwareInfo() const override { return {{"serial", radio_}}; }
    size_t getNumChannels(int) const override { return channels_; }
    bool getFullDuplex(int, size_t) const override { return true; }

    std::vector<std::string> listAntennas(int, size_t) const override { return list("antennas"); }
    void setAntenna(int, size_t, const std::string& name) override { ask("antenna " + name); }

    std::vector<std::string> listClockSources() const override { return list("clocks"); }
    std::vector<std::string> listTimeSources() const override { return list("clocks"); }
    void setClockSource(const std::string& source) override { ask("set_clock " + source); }
    std::string getClockSource() const override { return ask("clock"); }

    std::vector<std::string> listSensors() const override { return {"ref_locked"}; }
    std::vector<std::string> listSensors(int, size_t) const override { return {"lo_locked"}; }
    SoapySDR::ArgInfo getSensorInfo(const std::string& name) const override
    {
        SoapySDR::ArgInfo info;
        info.key = info.name = name;
        info.type = SoapySDR::ArgInfo::BOOL;
        return info;
    }
    SoapySDR::ArgInfo getSensorInfo(int, size_t, const std::string& name) const override
    {
        return getSensorInfo(name);
    }
    std::string readSensor(const std::string& name) const override { return ask("sensor " + name); }
    std::string readSensor(int, size_t, const std::string& name) const override
    {
        return readSensor(name);
    }

    std::vector<std::string> listGains(int, size_t) const override { return {"PGA"}; }
    SoapySDR::Range getGainRange(int direction, size_t channel, const std::string&) const override
    {
        return {0, get("max_gain", direction, channel)};
    }
    void setGain(int direction, size_t channel, const std::string&, double gain_db) override
    {
        set("gain", direction, channel, gain_db);
    }
    double getGain(int direction, size_t channel, const std::string&) const override
    {
        return get("gain", direction, channel);
    }

    std::vector<std::string> listFrequencies(int, size_t) const override { return {"RF"}; }
    SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string&) const override
    {
        return {{0, 8e9}};
    }
    void setFrequency(int direction, size_t channel, const std::string& name, double hz,
                      const Kwargs&) override
    {
        if (name == "RF")
            set("frequency", direction, channel, hz);
    }
    double getFrequency(int direction, size_t channel, const std::string& name) const override
    {
        return name == "RF" ? get("frequency", direction, channel) : 0;
    }

    // As on a real radio, asking for another rate gives the one that there is.
    double getSampleRate(int, size_t) const override { return std::stod(ask("rate")); }
    std::vector<double> listSampleRates(int, size_t) const override
    {
        return {getSampleRate(0, 0)};
    }
    double getMasterClockRate() const override { return getSampleRate(0, 0); }

    bool hasHardwareTime(const std::string&) const override { return true; }
    long long getHardwareTime(const std::string& what) const override
    {
        // UHD gives a pulse 1.1 s of its own time to come, however slow the air's clock is.
        using namespace std::chrono;
        if (what == "PPS")
            return nanoseconds(floor<seconds>(steady_clock::now().time_since_epoch())).count();
        return std::stoll(ask("time"));
    }
    void setHardwareTime(long long time_ns, const std::string& what) override
    {
        const char* request = what == "CMD"  ? "command_time "
                              : what.empty() ? "set_time "
                                             : "set_time_at_pps ";
        ask(request + std::to_string(time_ns));
    }

    std::vector<std::string> getStreamFormats(int, size_t) const override
    {
        return {SOAPY_SDR_CF32};
    }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return 4096; }

    SoapySDR::Stream* setupStream(int direction, const std::string& format,
                                  const std::vector<size_t>& channels, const Kwargs&) override
    {
        std::vector<size_t> first_ones(std::min(channels.size(), channels_));
        std::iota(first_ones.begin(), first_ones.end(), 0);
        if (format != SOAPY_SDR_CF32 || channels != first_ones)
            throw std::runtime_error("virtual USRP: " + radio_ + " streams up to " +
                                     std::to_string(channels_) +
                                     " channels of fc32, from the first on");
        auto stream = std::make_unique<Stream>(Stream{direction, channels.size()});
        if (direction == SOAPY_SDR_TX)
            open(*stream, "transmit");
        return reinterpret_cast<SoapySDR::Stream*>(stream.release());
    }
    void closeStream(SoapySDR::Stream* handle) override { delete &state_of(handle); }

    int activateStream(SoapySDR::Stream* handle, int flags, long long time_ns, size_t) override
    {
        if (state_of(handle).direction == SOAPY_SDR_RX)
            open(state_of(handle),
                 "receive " + std::to_string(flags & SOAPY_SDR_HAS_TIME ? time_ns : 0));
        return 0;
    }
    int deactivateStream(SoapySDR::Stream* handle, int, long long) override
    {
        if (state_of(handle).direction == SOAPY_SDR_RX)
            state_of(handle).connection.reset();
        return 0;
    }

    int readStream(SoapySDR::Stream* handle, void* const* buffers, size_t wanted, int& flags,
                   long long& time_ns, long timeout_us) override
    {
        Stream& stream = state_of(handle);
        return or_time_out(stream, timeout_us, [&] {
            if (stream.consumed == stream.packet.count) {
                if (!stream.connection->can_read(timeout_us))
                    return SOAPY_SDR_TIMEOUT;
                stream.connection->read(&stream.packet, sizeof stream.packet);
                stream.samples.resize(stream.channels * stream.packet.count);
                stream.connection->read(stream.samples.data(),
                                        stream.samples.size() * sizeof(Sample));
                stream.consumed = 0;
                if (stream.packet.flags & Packet::overflow)
                    return SOAPY_SDR_OVERFLOW;
            }
            const int count = std::min<int>(wanted, stream.packet.count - stream.consumed);
            for (std::size_t channel = 0; channel < stream.channels; ++channel)
                std::copy_n(&stream.samples[channel * stream.packet.count + stream.consumed], count,
                            static_cast<Sample*>(buffers[channel]));
            flags = SOAPY_SDR_HAS_TIME;
            time_ns = stream.packet.time_ns + std::llround(stream.consumed * 1e9 / sample_rate_hz_);
            stream.consumed += count;
            return count;
        });
    }

    int writeStream(SoapySDR::Stream* handle, const void* const* buffers, size_t size, int& flags,
                    long long time_ns, long timeout_us) override
    {
        Stream& stream = state_of(handle);
        return or_time_out(stream, timeout_us, [&] {
            if (!stream.connection->can_write(timeout_us))
                return SOAPY_SDR_TIMEOUT;
            // UHD's empty writes, which only start or end a burst, arrive as one sample at null.
            const Packet packet{time_ns, buffers[0] ? static_cast<int>(size) : 0,
                                (flags & SOAPY_SDR_HAS_TIME ? Packet::has_time : 0) |
                                    (flags & SOAPY_SDR_END_BURST ? Packet::ends_burst : 0)};
            stream.connection->write(&packet, sizeof packet);
            for (std::size_t channel = 0; channel < stream.channels; ++channel)
                stream.connection->write(buffers[channel], packet.count * sizeof(Sample));
            return static_cast<int>(size);
        });
    }

    int readStreamStatus(SoapySDR::Stream* handle, size_t& channel_mask, int& flags,
                         long long& time_ns, long timeout_us) override
    {
        Stream& stream = state_of(handle);
        return or_time_out(stream, timeout_us, [&] {
            if (!stream.connection->can_read(timeout_us))
                return SOAPY_SDR_TIMEOUT;
            Packet event{};
            stream.connection->read(&event, sizeof event);
            channel_mask = 1;
            flags = SOAPY_SDR_HAS_TIME;
            time_ns = event.time_ns;
            if (event.flags & Packet::burst_ack) {
                flags |= SOAPY_SDR_END_BURST;
                return 0;
            }
            return event.flags & Packet::late ? SOAPY_SDR_TIME_ERROR : SOAPY_SDR_UNDERFLOW;
        });
    }

private:
    static std::string place(const char* name, int direction, size_t channel)
    {
        return name + std::string(direction == SOAPY_SDR_TX ? " tx " : " rx ") +
               std::to_string(channel);
    }
    void set(const char* name, int direction, size_t channel, double value)
    {
        // In thousandths, since the locale may not write a decimal point.
        ask("set " + place(name, direction, channel) + " " +
            std::to_string(std::llround(1e3 * value)));
    }
    double get(const char* name, int direction, size_t channel) const
    {
        return std::stoll(ask("get " + place(name, direction, channel))) / 1e3;
    }
    std::string ask(const std::string& request) const
    {
        const std::lock_guard lock(mutex_);
        return control_.ask(radio_ + " " + request);
    }
    std::vector<std::string> list(const std::string& request) const
    {
        std::istringstream words(ask(request));
        return {std::istream_iterator<std::string>(words), {}};
    }
    void open(Stream& stream, const std::string& request) const
    {
        stream = {stream.direction, stream.channels, std::make_unique<Connection>(path_)};
        stream.connection->ask(radio_ + " " + request + " " + std::to_string(stream.channels));
    }

    const std::string path_, radio_;
    mutable std::mutex mutex_;
    mutable Connection control_;
    const std::size_t channels_;
    const double sample_rate_hz_ = getSampleRate(0, 0);
};

SoapySDR::KwargsList find(const Kwargs& args)
{
    const char* air = std::getenv("FDDMIMO_AIR");
    if (!air || !args.count("radio"))
        return {};
    return {{{"air", air}, {"radio", args.at("radio")}}};
}

SoapySDR::Device* make(const Kwargs& args)
{
    return new VirtualUsrp(args);
}

const SoapySDR::Registry registration("fddmimo", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
} // namespace gr::fddmimo::soapy
