// The IEEE 802.11a/g/n/ac blocks. docs/wifi.md describes the ports and messages.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/nagmcmc/kernel/wifi.h>

namespace gr::nagmcmc {

/// nr antenna streams in; a "report" for each frame, and "pdus" for its MPDUs, out.
class wifi_receiver : public virtual gr::block {
public:
    using sptr = std::shared_ptr<wifi_receiver>;

    /// `sample_rate` is 20e6 or 40e6.
    static sptr make(int nr, double sample_rate, const std::string& algorithm = "nag");

    /// Frames whose header holds.
    virtual std::uint64_t frames() const = 0;
    /// MPDUs whose FCS holds.
    virtual std::uint64_t mpdus() const = 0;
    /// Frames that gave no MPDU.
    virtual std::uint64_t failed_frames() const = 0;
    /// Clear training fields that had no valid header behind them.
    virtual std::uint64_t header_failures() const = 0;
    virtual std::string last_error() const = 0;
};

/// PDUs in; a burst for each out, on a stream for each chain of the mode.
class wifi_transmitter : public virtual gr::block {
public:
    using sptr = std::shared_ptr<wifi_transmitter>;

    /// `amplitude` is each stream's RMS, and `gap` zeros end each burst. At most `queue_limit` PDUs
    /// wait to be sent, and later ones are dropped; 0 means no limit.
    static sptr
    make(const kernel::wifi::Mode& mode, double amplitude, int gap, int queue_limit = 100000);

    /// Takes effect with the next burst.
    virtual void set_amplitude(double amplitude) = 0;
    /// See ofdm_modulator::set_clock.
    virtual void set_clock(std::function<double()> now, double sample_rate, double lead) = 0;
    /// PDUs that have become frames.
    virtual std::uint64_t sent() const = 0;
    /// PDUs that could not be sent, such as oversized ones.
    virtual std::uint64_t refused() const = 0;
    /// PDUs that found the queue full.
    virtual std::uint64_t dropped() const = 0;
    virtual std::string last_error() const = 0;
};

} // namespace gr::nagmcmc
