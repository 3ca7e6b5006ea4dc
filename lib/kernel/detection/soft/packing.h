#pragma once

#include "detection/shape.h"

namespace gr::nagmcmc::kernel {

/// How a candidate's levels fit into 32-bit words. They follow in the order of the vector's bits,
/// from the top bit of word 0 down, and no stream lies across two words.
struct Packing {
    static constexpr int word_bits = 32;

    /// Where the levels of a stream or an axis stand.
    struct Field {
        int word;
        int shift; ///< of its last bit
    };
    struct Word {
        int first_bit; ///< among the vector's bits
        int bits;
        std::uint32_t carries; ///< the bits that are not the first of their axis
    };

    explicit Packing(const Shape& shape)
    {
        for (int t = 0; t < shape.nt; ++t) {
            const Axis axis = shape.axis_of(t);
            if (t == 0 || words.back().bits + shape.streams[t].axes * axis.bits > word_bits) {
                words.push_back({ axis.first_bit, 0, 0 });
            }
            Word& word = words.back();
            for (int a = 0; a < shape.streams[t].axes; ++a) {
                word.bits += axis.bits;
                word.carries |= static_cast<std::uint32_t>(axis.levels / 2 - 1)
                                << (word_bits - word.bits);
                axes.push_back({ size() - 1, word_bits - word.bits });
            }
            streams.push_back(axes.back());
        }
    }

    int size() const { return static_cast<int>(words.size()); }

    std::vector<Word> words;
    std::vector<Field> streams;
    std::vector<Field> axes;
};

} // namespace gr::nagmcmc::kernel
