#include <gnuradio/nagmcmc/kernel/ldpc_decoder.h>
#include <gnuradio/nagmcmc/ldpc.h>

#include "kernel/numerics/arguments.h"

#include <atomic>
#include <cmath>
#include <mutex>
#include <utility>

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

/// How many coded bits to send for a packet of `bits`. A stock decoder block takes that number
/// times the code's rate for the packet's length, so it must come out as `bits` again. The tagged
/// block rounds the product to the nearest. The async one does so from GNU Radio 3.10.10 on, and
/// rounded down before. If it is packed, it then keeps the whole bytes.
int coded_length(const kernel::LdpcCode& code, std::int64_t bits, FecBlock block)
{
    constexpr bool async_rounds_down = NAGMCMC_ASYNC_FEC_ROUNDS_DOWN;
    const std::int64_t k = code.k();
    const std::int64_t n = code.n();
    const std::int64_t nearest = (bits * n + k / 2) / k;
    const std::int64_t above = (bits * n + k - 1) / k;
    if (block != FecBlock::async_packed) {
        return static_cast<int>(block == FecBlock::async && async_rounds_down ? above : nearest);
    }
    // At rates above 15/16, the padding can round up to a further byte of the packet.
    const std::int64_t padded = (above + 7) / 8 * 8;
    const bool too_long = !async_rounds_down && (padded * k + n / 2) / n >= bits + 8;
    return static_cast<int>(too_long ? padded - 8 : padded);
}

class Encoder : public fec::generic_encoder {
public:
    Encoder(const kernel::LdpcCode& code, FecBlock block)
        : fec::generic_encoder("nagmcmc_ldpc_encoder"),
          code_(code),
          block_(block),
          packet_(code, code.k()),
          length_(code.n())
    {
    }

    void generic_work(Input<fec::generic_encoder> in, void* out) override
    {
        const auto* info = static_cast<const std::uint8_t*>(in);
        auto* coded = static_cast<std::uint8_t*>(out);
        for (std::ptrdiff_t word = 0; word < packet_.words; ++word) {
            packet_.code.encode(info + word * packet_.code.k(), coded + word * packet_.code.n());
        }
        std::fill(coded + packet_.n(), coded + get_output_size(), 0);
    }

    /// The packed block sizes its buffer by this, so there it includes the padding of any packet.
    double rate() override
    {
        return block_ == FecBlock::async_packed ? std::ceil(expansion()) : expansion();
    }
    int get_input_size() override { return packet_.k(); }
    int get_output_size() override { return std::max(length_, packet_.n()); }

    bool set_frame_size(unsigned int bits) override
    {
        carry(static_cast<int>(bits));
        length_ = coded_length(code_, bits, block_);
        return true;
    }

protected:
    double expansion() const { return static_cast<double>(code_.n()) / code_.k(); }

    void carry(int bits)
    {
        if (bits != packet_.k()) {
            packet_ = Packet(code_, bits);
        }
    }

    kernel::LdpcCode code_;
    FecBlock block_;
    Packet packet_;
    int length_;
};

/// Keeps C++ programs working that give a block for packets an encoder without naming the FecBlock.
/// The blocks' constructors differ in what they ask first, which is all there is to go by.
class UnnamedEncoder final : public Encoder {
public:
    explicit UnnamedEncoder(const kernel::LdpcCode& code)
        : Encoder(code, FecBlock::async), bits_(code.k())
    {
    }

    void generic_work(Input<fec::generic_encoder> in, void* out) override
    {
        settled_ = true;
        const FecBlock other = bits_ % 8 == 0 ? FecBlock::async_packed : FecBlock::async;
        const bool matters =
            coded_length(code_, bits_, FecBlock::tagged) != coded_length(code_, bits_, other);
        if (sized_ && block_ != FecBlock::tagged && matters && !std::exchange(warned_, true)) {
            d_logger->warn("the padding of a packet of {} bits rests on a guess at the block; pass "
                           "its FecBlock to ldpc_encoder and ldpc_decoder",
                           bits_);
        }
        std::vector<std::uint8_t> info(packet_.k());
        std::copy_n(static_cast<const std::uint8_t*>(in), bits_, info.begin());
        Encoder::generic_work(info.data(), out);
    }

    double rate() override
    {
        if (!settled_) {
            // Only the tagged block has tried its largest packet by now.
            settled_ = sized_;
            block_ = sized_ ? FecBlock::tagged : FecBlock::async_packed;
        }
        return expansion();
    }

    const char* get_input_conversion() override
    {
        if (!settled_ && !sized_) {
            block_ = FecBlock::async;
        }
        return "none";
    }

    int get_input_size() override { return bits_; }

    bool set_frame_size(unsigned int bits) override
    {
        sized_ = true;
        bits_ = static_cast<int>(bits);
        length_ = coded_length(code_, bits, block_);
        // An unnamed decoder takes a packed block's padding for more bits, so send those as zeros.
        const std::int64_t half = NAGMCMC_ASYNC_FEC_ROUNDS_DOWN ? 0 : code_.n() / 2;
        const auto seen =
            static_cast<int>((std::int64_t{ length_ } * code_.k() + half) / code_.n());
        carry(block_ == FecBlock::async_packed ? std::max(seen, bits_) : bits_);
        return true;
    }

private:
    int bits_;
    bool sized_ = false; ///< set_frame_size has been called
    bool warned_ = false;
    std::atomic<bool> settled_{ false }; ///< block_ is final
};

class Decoder final : public fec::generic_decoder {
public:
    Decoder(const kernel::LdpcCode& code, int iterations, std::string rule, bool packed)
        : fec::generic_decoder("nagmcmc_ldpc_decoder"),
          code_(code),
          iterations_(iterations),
          rule_(std::move(rule)),
          unit_(packed ? 8 : 1),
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
    /// The blocks take any difference between this times the rate and the output size for tail
    /// bits, and subtract it from the next packet.
    int get_input_size() override { return coded_length(code_, packet_.k(), FecBlock::tagged); }
    int get_output_size() override { return packet_.k(); }

    bool set_frame_size(unsigned int bits) override
    {
        const std::lock_guard lock(mutex_);
        if (const int whole = static_cast<int>(bits) / unit_ * unit_; whole != packet_.k()) {
            packet_ = Packet(code_, whole);
            decoder_ = std::make_unique<kernel::LdpcDecoder>(packet_.code, iterations_, rule_);
        }
        return true;
    }

private:
    kernel::LdpcCode code_;
    int iterations_;
    std::string rule_;
    int unit_; ///< a packet is a multiple of so many bits, and any more are padding
    std::mutex mutex_;
    Packet packet_;
    std::unique_ptr<kernel::LdpcDecoder> decoder_;
};

} // namespace

fec::generic_encoder::sptr ldpc_encoder(const kernel::LdpcCode& code)
{
    return std::make_shared<UnnamedEncoder>(code);
}

fec::generic_encoder::sptr ldpc_encoder(const kernel::LdpcCode& code, FecBlock block)
{
    return std::make_shared<Encoder>(code, block);
}

fec::generic_decoder::sptr
ldpc_decoder(const kernel::LdpcCode& code, int iterations, const std::string& rule)
{
    return std::make_shared<Decoder>(code, iterations, rule, false);
}

fec::generic_decoder::sptr
ldpc_decoder(const kernel::LdpcCode& code, int iterations, const std::string& rule, FecBlock block)
{
    if (code.k() > code.n()) {
        kernel::reject(
            "a packet's length cannot be told from its LLRs if the code sends fewer bits (n = ",
            code.n(),
            ") than it takes (k = ",
            code.k(),
            "); combine it with another transmission");
    }
    return std::make_shared<Decoder>(code, iterations, rule, block == FecBlock::async_packed);
}

} // namespace gr::nagmcmc
