// A frame whose header says anything, with any damage to its samples, is either dropped or comes
// out with the size that its header gives. The CRC is valid, or no input would get past it.
#include "expect.h"
#include "kernel/ofdm/modem/modulator.h"
#include "kernel/ofdm/modem/receive/demodulator.h"
#include "ofdm/fft.h"

#include <fuzzer/FuzzedDataProvider.h>

using namespace gr::nagmcmc;
using namespace gr::nagmcmc::kernel;

namespace {

FrameFormat make_format(int longest)
{
    FrameFormat format;
    format.nt = 1;
    format.pilot_carriers = { -21, -7, 7, 21 };
    format.pilot_values = { 1, 1, 1, -1 };
    for (int carrier = -26; carrier <= 26; ++carrier) {
        if (carrier != 0 && std::abs(carrier) != 7 && std::abs(carrier) != 21) {
            format.data_carriers.push_back(carrier);
        }
    }
    format.payload.length = longest;
    format.check();
    return format;
}

/// Every value that the fields can carry, and so orders that do not exist.
FrameHeader any_header(FuzzedDataProvider& input, int longest)
{
    return { input.ConsumeIntegralInRange(0, longest),
             std::max(2, 1 << 2 * input.ConsumeIntegralInRange(0, 7)),
             code_rates.at(input.ConsumeIntegralInRange(0, 3)),
             input.ConsumeIntegralInRange(0, sequence_numbers - 1) };
}

template <class T>
void damage(FuzzedDataProvider& input, std::vector<T>& values)
{
    for (int spots = input.ConsumeIntegralInRange(0, 3); spots > 0; --spots) {
        const auto at = input.ConsumeIntegralInRange<std::size_t>(0, values.size() - 1);
        const auto count = input.ConsumeIntegralInRange<std::size_t>(0, values.size() - at);
        input.ConsumeData(&values[at], std::min<std::size_t>(count, 40) * sizeof(T));
    }
}

void through_the_codec(FuzzedDataProvider& input)
{
    static PacketCodec codec(3);
    const FrameHeader sent = any_header(input, 65535);
    const Bits bits = codec.encode_header(sent, 384);
    std::vector<float> llr(bits.size());
    std::transform(bits.begin(), bits.end(), llr.begin(), [](int bit) { return 2 * bit - 1; });
    const auto read = codec.decode_header(llr);
    expect(read && read->length == sent.length && read->order == sent.order &&
               read->rate == sent.rate && read->sequence == sent.sequence,
           "a clean header reads back");
    damage(input, llr);
    codec.decode_header(llr);
}

void through_the_air(FuzzedDataProvider& input)
{
    static const FrameFormat format = make_format(40);
    static OfdmModulator modulator(format, 0.2, make_fft(format.fft_size, true));
    const FrameHeader sent = any_header(input, 60);
    std::vector<Sample> samples =
        modulator.modulate(sent, std::vector<Sample>(format.payload_vectors(sent), 1))[0];
    damage(input, samples);

    DetectorConfig detector;
    detector.nt = detector.nr = 1;
    OfdmDemodulator demodulator(format, detector, [](int size) { return make_fft(size, false); });
    const Sample* antenna = samples.data();
    demodulator.push(&antenna, static_cast<int>(samples.size()));
    demodulator.finish();
    for (bool more = true; more;) {
        try {
            const auto frame = demodulator.pop();
            more = frame.has_value();
            expect(!frame || (frame->header.length <= 40 && frame->header.order <= 1024 &&
                              frame->payload.symbols == format.payload_symbols(frame->header)),
                   "a frame fits the format and its header");
        } catch (const std::invalid_argument&) {
            more = true;
        }
    }
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    FuzzedDataProvider input(data, size);
    (input.ConsumeBool() ? through_the_codec : through_the_air)(input);
    return 0;
}
