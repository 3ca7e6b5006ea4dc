#include "data_field.h"

#include "codes/bit_places.h"
#include "codes/checksums.h"
#include "codes/scrambler.h"

namespace gr::nagmcmc::kernel::wifi {

void DataField::start(const Mode& mode, int psdu_bytes)
{
    mode_ = mode;
    size_ = DataSize(mode, psdu_bytes);
    words_.forget();
    if (mode.ldpc) {
        code_ = nullptr;
        places_ = bit_places(mode);
    } else {
        code_ = &codes_.try_emplace({ mode.format, mode.mcs, mode.streams, mode.megahertz }, mode)
                     .first->second;
    }
}

Bits DataField::encode(const Message& message) const
{
    Bits bits = bits_of(message.service, service_bits);
    bits.resize(mode_.ldpc ? size_.payload_bits : size_.symbols * size_.data_bits);
    for (std::size_t i = 0; i < 8 * message.psdu.size(); ++i) {
        bits[service_bits + i] = message.psdu[i / 8] >> i % 8 & 1;
    }
    scramble(message.scrambler, bits);
    if (code_) {
        const auto end = bits.begin() + size_.payload_bits;
        std::fill(end - tail_bits * size_.encoders, end, 0);
        return code_->encode(bits);
    }
    Bits words = LdpcWords::encode(size_, bits);
    words_.overrule(words);
    Bits coded(words.size());
    for (std::size_t first = 0; first < coded.size(); first += places_.size()) {
        for (std::size_t i = 0; i < places_.size(); ++i) {
            coded[first + places_[i]] = words[first + i];
        }
    }
    return coded;
}

Eigen::MatrixXcf DataField::symbols(const Message& message) const
{
    const int carriers = size_.carriers;
    Eigen::MatrixXcf streams(mode_.streams, size_.symbols * carriers);
    Constellation(1 << size_.bits).modulate(encode(message).data(), streams.size(), streams.data());
    if (mode_.stbc == 0) {
        return streams;
    }
    // Over two symbols, one chain sends a and b, and the next one -b* and a*.
    Eigen::MatrixXcf chains(mode_.chains(), streams.cols());
    for (int stream = 0; stream < mode_.streams; ++stream) {
        const int chain = stream + std::min(stream, mode_.stbc);
        chains.row(chain) = streams.row(stream);
        for (int a = 0; stream < mode_.stbc && a < streams.cols(); a += 2 * carriers) {
            const int b = a + carriers;
            chains.row(chain + 1).segment(a, carriers) =
                -streams.row(stream).segment(b, carriers).conjugate();
            chains.row(chain + 1).segment(b, carriers) =
                streams.row(stream).segment(a, carriers).conjugate();
        }
    }
    return chains;
}

Message DataField::decode(const std::vector<float>& llr)
{
    Bits bits;
    if (code_) {
        bits = code_->decode(llr, size_.payload_bits);
    } else {
        ordered_.resize(llr.size());
        for (std::size_t first = 0; first < llr.size(); first += places_.size()) {
            for (std::size_t i = 0; i < places_.size(); ++i) {
                ordered_[first + i] = llr[first + places_[i]];
            }
        }
        bits = words_.decode(size_, ordered_);
    }
    // The service field starts with zeros, which lay the scrambler bare.
    Message message{ scrambler_state(bits.data()), 0, Bytes(size_.psdu_bytes) };
    scramble(message.scrambler, bits);
    message.service = static_cast<int>(value_of(bits.data(), service_bits));
    for (std::size_t i = 0; i < message.psdu.size(); ++i) {
        message.psdu[i] = static_cast<std::uint8_t>(value_of(&bits[service_bits + 8 * i], 8));
    }
    return message;
}

} // namespace gr::nagmcmc::kernel::wifi
