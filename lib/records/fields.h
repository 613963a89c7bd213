// SPDX-License-Identifier: GPL-3.0-or-later
// The fields of each struct by name, listed once for both messages and Python.
#pragma once

#include <gnuradio/fddmimo/calibration.h>
#include <gnuradio/fddmimo/pipeline.h>

#include <type_traits>

namespace gr::fddmimo {

/// Specialisations have `visit(record, use)`, which calls `use(name, field)` for each field.
template <typename Record>
struct Fields : std::false_type {};

template <typename T>
inline constexpr bool is_record = Fields<T>::value;

template <typename T>
inline constexpr bool is_optional = false;
template <typename T>
inline constexpr bool is_optional<std::optional<T>> = true;

template <typename T>
inline constexpr bool is_list = false;
template <typename T>
inline constexpr bool is_list<std::vector<T>> = true;

#define FDDMIMO_RECORD(Record, ...)                                                                \
    template <>                                                                                    \
    struct Fields<Record> : std::true_type {                                                       \
        template <typename Self, typename Use>                                                     \
        static void visit(Self& self, Use use)                                                     \
        {                                                                                          \
            __VA_ARGS__;                                                                           \
        }                                                                                          \
    }
#define FIELD(name) use(#name, self.name)
#define FIELDS_OF(Base) Fields<Base>::visit(self, use)

FDDMIMO_RECORD(SrsConfig, FIELD(num_ports), FIELD(comb), FIELD(comb_offset), FIELD(cyclic_shift),
               FIELD(start_position), FIELD(num_symbols), FIELD(bandwidth_config),
               FIELD(bandwidth_level), FIELD(freq_position), FIELD(freq_shift), FIELD(sequence_id),
               FIELD(hopping));
FDDMIMO_RECORD(SrsSymbol, FIELD(port), FIELD(symbol), FIELD(subcarriers), FIELD(values));
FDDMIMO_RECORD(Array, FIELD(layout), FIELD(positions_m), FIELD(polarisation), FIELD(panel));
FDDMIMO_RECORD(Cell, FIELD(num_antennas), FIELD(num_devices), FIELD(uplink_hz), FIELD(downlink_hz),
               FIELD(antenna_spacing_m), FIELD(subcarrier_spacing_hz), FIELD(num_prb),
               FIELD(num_subbands), FIELD(srs_comb), FIELD(srs_sequence_id), FIELD(srs_hopping),
               FIELD(srs_period_slots), FIELD(lead_slots), FIELD(realtime), FIELD(array));
FDDMIMO_RECORD(Calibration, FIELD(uplink_hz), FIELD(downlink_hz), FIELD(antenna_spacing_m),
               FIELD(receive_gain), FIELD(transmit_gain), FIELD(receive_delay_s),
               FIELD(transmit_delay_s), FIELD(array));
FDDMIMO_RECORD(Sounding, FIELD(H), FIELD(freq_hz), FIELD(carrier_hz), FIELD(antenna_spacing_m),
               FIELD(noise_var), FIELD(min_delay_s), FIELD(max_delay_s), FIELD(array));
FDDMIMO_RECORD(EstimatorConfig, FIELD(max_paths), FIELD(false_alarm_rate), FIELD(check_every));
FDDMIMO_RECORD(Paths, FIELD(delay_s), FIELD(sin_angle), FIELD(gain), FIELD(sin_elevation),
               FIELD(polarisation), FIELD(panel));
FDDMIMO_RECORD(PathEstimate, FIELDS_OF(Paths), FIELD(parameter_covariance), FIELD(noise_var),
               FIELD(power), FIELD(unexplained_power), FIELD(horizon_hz), FIELD(looks_uncalibrated),
               FIELD(soundings_since_check), FIELD(num_antennas), FIELD(antenna_spacing_m),
               FIELD(carrier_hz), FIELD(array_centre), FIELD(band_centre_hz), FIELD(bandwidth_hz),
               FIELD(array), FIELD(panel_centre_m), FIELD(sample_covariance), FIELD(diffuse_share),
               FIELD(resolved_share), FIELD(misfit_evidence), FIELD(clutter_var));
FDDMIMO_RECORD(DownlinkConfig, FIELD(downlink_hz), FIELD(bandwidth_hz), FIELD(num_subbands),
               FIELD(eta), FIELD(model), FIELD(doppler_hz), FIELD(age_s), FIELD(device_eta),
               FIELD(device_doppler_hz), FIELD(subband_centres_hz));
FDDMIMO_RECORD(FactoredCovariance, FIELD(basis), FIELD(core), FIELD(floor));
FDDMIMO_RECORD(Downlink, FIELD(channel), FIELD(covariance), FIELD(served), FIELD(factors));
FDDMIMO_RECORD(PrecoderConfig, FIELD(method), FIELD(snr_db), FIELD(rate_weights),
               FIELD(max_antenna_power), FIELD(max_iterations), FIELD(time_limit_s),
               FIELD(fairness));
FDDMIMO_RECORD(Rates, FIELD(private_rate), FIELD(common_rate), FIELD(common_share), FIELD(rate),
               FIELD(min_rate));
FDDMIMO_RECORD(Precoding, FIELDS_OF(Rates), FIELD(weights), FIELD(iterations));
FDDMIMO_RECORD(PipelineResult, FIELD(paths), FIELD(downlink), FIELD(precoding), FIELD(warnings));

} // namespace gr::fddmimo
