#include "convolutional.h"

#include "bit_places.h"
#include "viterbi.h"

#include <Eigen/Core>

#include <string_view>

namespace gr::nagmcmc::kernel::wifi {

ConvolutionalCode::ConvolutionalCode(const Mode& mode) : size_(mode), places_(size_.encoders)
{
    constexpr std::array<std::string_view, 5> patterns{ "11", "1110", "111001", "", "1110011001" };
    const std::string_view kept = patterns.at(size_.rate_above - 1);
    const std::vector<int> places = bit_places(mode);
    auto next = places.begin();
    for (std::vector<int>& outputs : places_) {
        for (int i = 0; i < 2 * size_.data_bits / size_.encoders; ++i) {
            outputs.push_back(kept[i % kept.size()] == '1' ? *next++ : punctured);
        }
    }
}

Bits ConvolutionalCode::encode(const Bits& bits) const
{
    Bits coded(bits.size() / size_.data_bits * size_.coded_bits);
    for (int encoder = 0; encoder < size_.encoders; ++encoder) {
        const std::vector<int>& places = places_[encoder];
        unsigned state = 0;
        std::size_t next = encoder; // the encoders take the bits in turn
        for (std::size_t symbol = 0; symbol < coded.size(); symbol += size_.coded_bits) {
            for (std::size_t i = 0; i < places.size(); i += 2, next += size_.encoders) {
                state = state << 1 | bits[next];
                for (const int output : { 0, 1 }) {
                    if (places[i + output] != punctured) {
                        coded[symbol + places[i + output]] = __builtin_parity(
                            state & (output == 0 ? first_generator : second_generator));
                    }
                }
            }
        }
    }
    return coded;
}

Bits ConvolutionalCode::decode(const std::vector<float>& llr, int count)
{
    // The likeliest path does not depend on the LLRs' scale, so that is chosen to suit the metrics.
    constexpr float usual = largest_soft_bit / 5.0F;
    const auto all = Eigen::ArrayXf::Map(llr.data(), static_cast<Eigen::Index>(llr.size()));
    const float scale = usual / (all.abs().mean() + 1e-20F);
    // Punctured bits take the zero that stands before a symbol's soft bits.
    Eigen::ArrayXi rounded = Eigen::ArrayXi::Zero(1 + size_.coded_bits);
    const int* const symbol = &rounded[1];

    const int steps = count / size_.encoders;
    Bits bits(count);
    Bits own(size_.encoders > 1 ? steps : 0);
    for (int encoder = 0; encoder < size_.encoders; ++encoder) {
        const std::vector<int>& places = places_[encoder];
        soft_.resize(llr.size() / size_.coded_bits * places.size());
        std::int16_t* next = soft_.data();
        for (Eigen::Index first = 0; first < all.size(); first += size_.coded_bits) {
            // The cast rounds down what is positive.
            constexpr float most = largest_soft_bit;
            rounded.tail(size_.coded_bits) =
                ((all.segment(first, size_.coded_bits) * scale).min(most).max(-most) +
                 (most + 0.5F))
                    .cast<int>() -
                largest_soft_bit;
            for (const int place : places) {
                *next++ = static_cast<std::int16_t>(symbol[place]);
            }
        }
        viterbi(soft_.data(), steps, own.empty() ? bits.data() : own.data(), choices_);
        for (std::size_t i = 0; i < own.size(); ++i) {
            bits[i * size_.encoders + encoder] = own[i];
        }
    }
    return bits;
}

} // namespace gr::nagmcmc::kernel::wifi
