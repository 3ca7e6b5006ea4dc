// The blocks of the MIMO-OFDM modem. A `frame` tag on a frame's first item is a dict with its
// length, order, rate and sequence. docs/ofdm.md describes the ports and messages.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/nagmcmc/kernel/frame_format.h>

namespace gr::nagmcmc {

/// PDUs in; coded vectors of nt symbols out, with `frame` tags.
class ofdm_frame_encoder : public virtual gr::block {
public:
    using sptr = std::shared_ptr<ofdm_frame_encoder>;

    /// At most `queue_limit` PDUs wait to be sent, and later ones are dropped. 0 means no limit.
    static sptr make(const kernel::FrameFormat& format, int queue_limit = 100000);

    /// PDUs that have become frames.
    virtual std::uint64_t sent() const = 0;
    /// PDUs that could not be sent, such as oversized ones.
    virtual std::uint64_t refused() const = 0;
    /// PDUs that found the queue full.
    virtual std::uint64_t dropped() const = 0;
    virtual std::string last_error() const = 0;
};

/// Vectors with `frame` tags in; one burst per frame out on nt antenna streams.
class ofdm_modulator : public virtual gr::block {
public:
    using sptr = std::shared_ptr<ofdm_modulator>;

    /// `amplitude` is each stream's RMS. `gap` zeros end each burst.
    static sptr make(const kernel::FrameFormat& format, double amplitude, int gap);

    /// Takes effect with the next burst.
    virtual void set_amplitude(double amplitude) = 0;
    /// From now on each burst has a `tx_time`, at least `lead` seconds after `now()` and 1 ms
    /// after the last burst's end. Several channels need that to start together. If the clock goes
    /// back, the bursts follow it. The block keeps `now`, which therefore must not own the graph.
    virtual void set_clock(std::function<double()> now, double sample_rate, double lead) = 0;
    virtual std::string last_error() const = 0;
};

/// nr antenna streams in; each frame's payload vectors out, tagged for a mimo_detector.
class ofdm_demodulator : public virtual gr::block {
public:
    using sptr = std::shared_ptr<ofdm_demodulator>;

    /// The decisions of the detector `algorithm` follow a channel that moves. `symbols` is "zf" or
    /// "detector", and chooses the points on the port of that name.
    static sptr make(const kernel::FrameFormat& format,
                     int nr,
                     const std::string& algorithm = "nag",
                     const std::string& symbols = "zf");

    /// Frames that were sent but never reported, going by the gaps in their sequence numbers.
    virtual std::uint64_t lost_frames() const = 0;
    /// Frames whose training fields were clear, but whose header failed its CRC.
    virtual std::uint64_t header_failures() const = 0;
    /// For the `rx_time` of packets, where the input has no `rx_rate` tag. It holds from the next
    /// start.
    virtual void set_sample_rate(double sample_rate) = 0;
    virtual std::string last_error() const = 0;
};

/// LLRs with `frame` tags in; the PDUs whose CRC holds out.
class ofdm_frame_decoder : public virtual gr::block {
public:
    using sptr = std::shared_ptr<ofdm_frame_decoder>;

    static sptr make(const kernel::FrameFormat& format, int iterations);

    virtual std::uint64_t packets() const = 0;
    virtual std::uint64_t crc_failures() const = 0;
    virtual std::string last_error() const = 0;
};

} // namespace gr::nagmcmc
