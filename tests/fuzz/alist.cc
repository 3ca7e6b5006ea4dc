// Any bytes either are refused with the file's name, or give a code that works.
#include <gnuradio/nagmcmc/kernel/ldpc_decoder.h>

#include "expect.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <stdexcept>

using namespace gr::nagmcmc::kernel;

namespace {

void round_trip(const LdpcCode& code, const std::uint8_t* data, std::size_t size)
{
    std::vector<std::uint8_t> info(code.k());
    for (std::size_t i = 0; i < info.size(); ++i) {
        info[i] = data[i % size] & 1U;
    }
    std::vector<std::uint8_t> word(code.n());
    code.encode(info.data(), word.data());
    std::vector<float> llr(word.size());
    std::transform(word.begin(), word.end(), llr.begin(), [](int bit) { return 2 * bit - 1; });

    // The bits that a file punctures may be more than the rest can make up for.
    const bool punctured = code.remark().find("punctur") != std::string::npos;
    for (const char* rule : { "min-sum", "min-star", "sum-product" }) {
        LdpcDecoder decoder(code, 3, rule);
        std::vector<std::uint8_t> decoded(info.size());
        const bool intact = decoder.decode(llr.data(), decoded.data());
        expect(intact || punctured, "a codeword satisfies its checks");
        expect(decoded == info || punctured, "a clean codeword decodes");
        std::vector<float> damaged = llr;
        damaged[size % damaged.size()] *= -1;
        decoder.decode(damaged.data(), decoded.data());
    }
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    static const int file = memfd_create("alist", 0);
    static const std::string path = "/proc/self/fd/" + std::to_string(file);
    expect(ftruncate(file, 0) == 0 && pwrite(file, data, size, 0) == static_cast<ssize_t>(size),
           "the input can be stored");
    try {
        const LdpcCode code = LdpcCode::from_file(path);
        round_trip(code, data, size);
        // The other order takes a dense elimination, which is slow under the sanitizers.
        if (size < 400 && code.checks().size() < 500 && code.n() < 1000) {
            round_trip(LdpcCode::from_file(path, InfoPlace::last), data, size);
        }
    } catch (const std::invalid_argument& error) {
        expect(std::string(error.what()).rfind(path + ":", 0) == 0, "an error names the file");
    }
    return 0;
}
