#include "ldpc_words.h"

#include "numerics/arguments.h"

#include <algorithm>
#include <mutex>

namespace gr::nagmcmc::kernel::wifi {

namespace {

/// Each code is made once, when it is first needed.
const LdpcCode& code_of(const DataSize& size)
{
    static std::mutex mutex;
    static std::map<std::pair<int, int>, std::optional<LdpcCode>> codes;
    const std::lock_guard lock(mutex);
    auto& code = codes[{ size.word_length, size.rate_above }];
    if (!code) {
        code = LdpcCode::wifi(size.word_length, concat(size.rate_above, "/", size.rate_below));
    }
    return *code;
}

/// Which bits of a word are sent: its first information bits, its first parity bits, and then both
/// again from the start.
struct Word {
    Word(const DataSize& size, const LdpcCode& code, int index) : k(code.k())
    {
        const auto share = [&](int total) {
            return total / size.words + (index < total % size.words ? 1 : 0);
        };
        info = k - share(size.shortened);
        distinct = info + code.n() - k - share(size.punctured);
        sent = distinct + share(size.repeated);
    }

    /// Calls visit(first sent bit, its position in the codeword, count) for each run of bits.
    template <class Visit>
    void each_run(const Visit& visit) const
    {
        for (int first = 0; first < sent; first += distinct) {
            visit(first, 0, std::min(info, sent - first));
            if (first + info < sent) {
                visit(first + info, k, std::min(distinct, sent - first) - info);
            }
        }
    }

    int k;
    int info;
    int distinct;
    int sent;
};

} // namespace

Bits LdpcWords::encode(const DataSize& size, const Bits& payload)
{
    const LdpcCode& code = code_of(size);
    Bits coded(size.symbols * size.coded_bits);
    Bits info(code.k());
    Bits codeword(code.n());
    for (int index = 0, taken = 0, sent = 0; index < size.words; ++index) {
        const Word word(size, code, index);
        std::fill(std::copy_n(&payload[taken], word.info, info.begin()), info.end(), 0);
        code.encode(info.data(), codeword.data());
        word.each_run([&](int first, int position, int count) {
            std::copy_n(&codeword[position], count, &coded[sent + first]);
        });
        taken += word.info;
        sent += word.sent;
    }
    return coded;
}

Bits LdpcWords::decode(const DataSize& size, const std::vector<float>& llr)
{
    constexpr int iterations = 30;
    constexpr float known_zero = -1e9F;
    const LdpcCode& code = code_of(size);
    LdpcDecoder& decoder = decoders_.try_emplace(&code, code, iterations).first->second;
    failed_.clear();
    Bits payload(size.payload_bits + code.k());
    std::vector<float> sums(code.n());
    std::vector<float> learnt(code.n());
    for (int index = 0, taken = 0, sent = 0; index < size.words; ++index) {
        const Word word(size, code, index);
        std::fill(sums.begin(), sums.end(), 0.0F);
        std::fill(sums.begin() + word.info, sums.begin() + word.k, known_zero);
        word.each_run([&](int first, int position, int count) {
            for (int i = 0; i < count; ++i) {
                sums[position + i] += llr[sent + first + i];
            }
        });
        if (!decoder.decode(sums.data(), &payload[taken])) {
            decoder.extrinsic(sums.data(), learnt.data());
            Bits& beliefs = failed_.emplace_back(sent, Bits(word.sent)).second;
            word.each_run([&](int first, int position, int count) {
                for (int i = 0; i < count; ++i) {
                    beliefs[first + i] = sums[position + i] + learnt[position + i] > 0 ? 1 : 0;
                }
            });
        }
        taken += word.info;
        sent += word.sent;
    }
    payload.resize(size.payload_bits);
    return payload;
}

void LdpcWords::overrule(Bits& coded) const
{
    for (const auto& [first, beliefs] : failed_) {
        std::copy(beliefs.begin(), beliefs.end(), &coded[first]);
    }
}

} // namespace gr::nagmcmc::kernel::wifi
