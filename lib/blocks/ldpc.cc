#include <gnuradio/nagmcmc/kernel/ldpc_decoder.h>
#include <gnuradio/nagmcmc/ldpc.h>

#include <mutex>

namespace gr::nagmcmc {
namespace {

template <class Coder, class First>
First first_parameter(void (Coder::*)(First, void*));

/// void* in GNU Radio 3.10.5, and const void* in 3.10.12.
template <class Coder>
using Input = decltype(first_parameter(&Coder::generic_work));

class Encoder final : public fec::generic_encoder {
public:
    explicit Encoder(const kernel::LdpcCode& code)
        : fec::generic_encoder("nagmcmc_ldpc_encoder"), code_(code)
    {
    }

    void generic_work(Input<fec::generic_encoder> in, void* out) override
    {
        code_.encode(static_cast<const std::uint8_t*>(in), static_cast<std::uint8_t*>(out));
    }
    double rate() override { return static_cast<double>(code_.n()) / code_.k(); }
    int get_input_size() override { return code_.k(); }
    int get_output_size() override { return code_.n(); }
    bool set_frame_size(unsigned int bits) override { return static_cast<int>(bits) == code_.k(); }

private:
    kernel::LdpcCode code_;
};

class Decoder final : public fec::generic_decoder {
public:
    Decoder(const kernel::LdpcCode& code, int iterations, const std::string& rule)
        : fec::generic_decoder("nagmcmc_ldpc_decoder"),
          code_(code),
          decoder_(code, iterations, rule)
    {
    }

    void generic_work(Input<fec::generic_decoder> in, void* out) override
    {
        // Nothing in GRC keeps two blocks from naming the same decoder object.
        const std::lock_guard lock(mutex_);
        decoder_.decode(static_cast<const float*>(in), static_cast<std::uint8_t*>(out));
    }
    double rate() override { return static_cast<double>(code_.k()) / code_.n(); }
    int get_input_size() override { return code_.n(); }
    int get_output_size() override { return code_.k(); }
    bool set_frame_size(unsigned int bits) override { return static_cast<int>(bits) == code_.k(); }

private:
    kernel::LdpcCode code_;
    std::mutex mutex_;
    kernel::LdpcDecoder decoder_;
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
