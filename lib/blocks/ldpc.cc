#include <gnuradio/nagmcmc/kernel/ldpc_decoder.h>
#include <gnuradio/nagmcmc/ldpc.h>

#include <atomic>
#include <cmath>
#include <mutex>

namespace gr::nagmcmc {
namespace {

template <class Coder, class First>
First first_parameter(void (Coder::*)(First, void*));

/// void* in GNU Radio 3.10.5, and const void* in 3.10.12.
template <class Coder>
using Input = decltype(first_parameter(&Coder::generic_work));

/// A packet as `words` words of `code`: whole ones of the user's code, or one shortened to fit.
struct Packet {
    Packet(const kernel::LdpcCode& whole, int bits)
        : code(bits % whole.k() == 0 ? whole : whole.shortened(bits)), words(bits / code.k())
    {
    }

    int k() const { return words * code.k(); }
    int n() const { return words * code.n(); }

    kernel::LdpcCode code;
    int words;
};

/// The stock decoder blocks work out a packet's length from the number of LLRs times the rate. The
/// tagged one rounds that, and the async one rounds it down, to whole bytes if it is packed. So the
/// encoder must pad to suit its block. The API does not name that block, but their constructors
/// differ in what they ask: see rate() and get_input_conversion().
class Encoder final : public fec::generic_encoder {
public:
    explicit Encoder(const kernel::LdpcCode& code)
        : fec::generic_encoder("nagmcmc_ldpc_encoder"),
          code_(code),
          packet_(code, code.k()),
          bits_(code.k()),
          padded_(code.n())
    {
    }

    void generic_work(Input<fec::generic_encoder> in, void* out) override
    {
        std::vector<std::uint8_t> info(packet_.k());
        std::copy_n(static_cast<const std::uint8_t*>(in), bits_, info.begin());
        auto* coded = static_cast<std::uint8_t*>(out);
        for (std::ptrdiff_t word = 0; word < packet_.words; ++word) {
            packet_.code.encode(&info[word * packet_.code.k()], coded + word * packet_.code.n());
        }
        std::fill(coded + packet_.n(), coded + padded_, 0);
        settled_ = true;
    }

    double rate() override
    {
        if (!settled_) {
            // The tagged block has just tried its largest packet.
            settled_ = sized_;
            block_ = sized_ ? Block::tagged : Block::packed;
            resize(code_.k());
        }
        return static_cast<double>(code_.n()) / code_.k();
    }

    const char* get_input_conversion() override
    {
        if (!settled_ && !sized_) {
            block_ = Block::unpacked;
        }
        return "none";
    }

    int get_input_size() override { return bits_; }
    int get_output_size() override { return padded_; }

    bool set_frame_size(unsigned int bits) override
    {
        sized_ = true;
        resize(static_cast<int>(bits));
        return true;
    }

private:
    enum class Block { tagged, unpacked, packed };

    void resize(int bits)
    {
        const std::int64_t k = code_.k();
        const std::int64_t n = code_.n();
        std::int64_t padded = (bits * n + (block_ == Block::tagged ? k / 2 : k - 1)) / k;
        std::int64_t carried = bits;
        if (block_ == Block::packed && sized_) {
            padded = (padded + 7) / 8 * 8;
            carried = std::max(padded * k / n, carried);
        }
        if (carried != packet_.k()) {
            packet_ = Packet(code_, static_cast<int>(carried));
        }
        bits_ = bits;
        padded_ = std::max(static_cast<int>(padded), packet_.n());
    }

    kernel::LdpcCode code_;
    Packet packet_;
    int bits_;
    int padded_;
    Block block_ = Block::unpacked;
    bool sized_ = false;                 ///< set_frame_size has been called
    std::atomic<bool> settled_{ false }; ///< block_ is final
};

class Decoder final : public fec::generic_decoder {
public:
    Decoder(const kernel::LdpcCode& code, int iterations, std::string rule)
        : fec::generic_decoder("nagmcmc_ldpc_decoder"),
          code_(code),
          iterations_(iterations),
          rule_(std::move(rule)),
          packet_(code, code.k()),
          decoder_(std::make_unique<kernel::LdpcDecoder>(code, iterations, rule_))
    {
    }

    void generic_work(Input<fec::generic_decoder> in, void* out) override
    {
        // Nothing in GRC keeps two blocks from naming the same decoder object.
        const std::lock_guard lock(mutex_);
        for (std::ptrdiff_t word = 0; word < packet_.words; ++word) {
            decoder_->decode(static_cast<const float*>(in) + word * packet_.code.n(),
                             static_cast<std::uint8_t*>(out) + word * packet_.code.k());
        }
    }

    /// Never below k / n, or rounding down would take a bit off a packet.
    double rate() override
    {
        const double rate = static_cast<double>(code_.k()) / code_.n();
        return std::fma(rate, code_.n(), -code_.k()) < 0 ? std::nextafter(rate, INFINITY) : rate;
    }
    int get_input_size() override { return packet_.n(); }
    int get_output_size() override { return packet_.k(); }

    bool set_frame_size(unsigned int bits) override
    {
        const std::lock_guard lock(mutex_);
        if (static_cast<int>(bits) != packet_.k()) {
            packet_ = Packet(code_, static_cast<int>(bits));
            decoder_ = std::make_unique<kernel::LdpcDecoder>(packet_.code, iterations_, rule_);
        }
        return true;
    }

private:
    kernel::LdpcCode code_;
    int iterations_;
    std::string rule_;
    std::mutex mutex_;
    Packet packet_;
    std::unique_ptr<kernel::LdpcDecoder> decoder_;
};

} // namespace

fec::generic_encoder::sptr ldpc_encoder(const kernel::LdpcCode& code)
{
    return std::make_shared<Encoder>(code);
}

fec::generic_decoder::sptr
ldpc_decoder(const kernel::LdpcCode& code, int iterations, const std::string& rule)
{
    return std::make_shared<Decoder>(code, iterations, rule);
}

} // namespace gr::nagmcmc
