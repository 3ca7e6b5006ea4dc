// Any signal fields and any A-MPDU are refused or read within their bounds, and the receiver gets
// through a frame with any header and any damage. The checks are mostly made valid, or few inputs
// would get past them.
#include "expect.h"
#include "kernel/ofdm/wifi/aggregation.h"
#include "kernel/ofdm/wifi/codes/checksums.h"
#include "kernel/ofdm/wifi/data_field.h"
#include "kernel/ofdm/wifi/transmitter.h"

#include <fuzzer/FuzzedDataProvider.h>

#include <bitset>

using namespace gr::nagmcmc::kernel;
using namespace gr::nagmcmc::kernel::wifi;

namespace {

Signals any_signals(FuzzedDataProvider& input)
{
    Signals signals;
    signals.legacy = input.ConsumeIntegralInRange(0, (1 << 17) - 1);
    signals.legacy =
        input.ConsumeBool() ? signals.legacy : (signals.legacy & ~31U) | 11; // 6 Mbit/s
    signals.legacy |= std::bitset<17>(signals.legacy).count() % 2 << 17;
    signals.second = input.ConsumeIntegralInRange<std::uint64_t>(0, (1ULL << 34) - 1);
    signals.second |= static_cast<std::uint64_t>(crc8(signals.second, 34)) << 34;
    return signals;
}

void read_signals(FuzzedDataProvider& input)
{
    const Signals signals = any_signals(input);
    const auto legacy = read_legacy_signal(signals.legacy);
    if (!legacy) {
        return;
    }
    for (const auto& header : { legacy,
                                read_ht_signal(*legacy, signals.second),
                                read_vht_signal(*legacy, signals.second) }) {
        if (!header || !header->lack.empty()) {
            continue;
        }
        expect(header->duration >= header->data_start() && header->duration <= 200'000,
               "a frame has its preamble, and lasts 10 ms at most");
        if (header->psdu_bytes == 0 || header->psdu_bytes > 3000) {
            continue;
        }
        static DataField field;
        field.start(header->mode, header->psdu_bytes);
        expect(field.symbols({ 1, 0, Bytes(header->psdu_bytes) }).cols() ==
                   field.size().symbols * field.size().carriers,
               "the data fill their symbols");
        const std::vector<float> llr(field.size().symbols * field.size().coded_bits, -1);
        expect(field.decode(llr).psdu == Bytes(header->psdu_bytes), "zeros decode as zeros");
    }
}

void read_aggregate(FuzzedDataProvider& input)
{
    const Format format = input.ConsumeBool() ? Format::ht : Format::vht;
    const bool mend = input.ConsumeBool();
    Bytes psdu = input.ConsumeRemainingBytes<std::uint8_t>();
    for (std::size_t i = 0; mend && i + 4 <= psdu.size(); i += 4) {
        psdu[i + 2] = crc8(psdu[i] | psdu[i + 1] << 8, 16);
    }
    for (const bool aggregated : { false, true }) {
        std::size_t last = 0;
        for (const auto [first, end] : split(psdu, format, aggregated).mpdus) {
            expect(last <= first && first < end && end <= psdu.size(),
                   "MPDUs lie within the PSDU, and apart");
            last = end;
        }
    }
}

void receive_frame(FuzzedDataProvider& input)
{
    Mode mode;
    mode.format = input.PickValueInArray({ Format::legacy, Format::ht, Format::vht });
    mode.megahertz = input.PickValueInArray({ 20, 40 });
    std::vector<Sample> samples = legacy_fields(mode, any_signals(input))[0];
    const std::vector<Sample> rest = encode(mode, { Bytes(40, 1) }, 1)[0];
    samples.insert(
        samples.end(), rest.begin() + static_cast<std::ptrdiff_t>(samples.size()), rest.end());
    const auto at = input.ConsumeIntegralInRange<std::size_t>(0, samples.size() - 40);
    const int antennas = input.ConsumeIntegralInRange(1, 4);
    input.ConsumeData(&samples[at], input.ConsumeIntegralInRange(0, 40) * sizeof(Sample));

    Receiver receiver(antennas, mode.megahertz * 1e6);
    const std::vector<const Sample*> streams(antennas, samples.data());
    receiver.push(streams.data(), static_cast<int>(samples.size()));
    receiver.finish();
    while (const auto frame = receiver.pop()) {
        expect(frame->mpdus.empty() != frame->error.empty(), "a frame has an MPDU or an error");
        expect(static_cast<int>(frame->csi.size()) ==
                   frame->csi_shape[0] * antennas * frame->csi_shape[2],
               "the channel has its shape");
    }
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    FuzzedDataProvider input(data, size);
    input.PickValueInArray({ read_signals, read_aggregate, receive_frame })(input);
    return 0;
}
