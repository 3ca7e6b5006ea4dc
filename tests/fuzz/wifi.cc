// Any signal fields and any A-MPDU are refused, or read within their bounds.
#include "expect.h"
#include "kernel/ofdm/wifi/aggregation.h"
#include "kernel/ofdm/wifi/data_field.h"
#include "wifi_signals.h"

using namespace gr::nagmcmc::kernel;
using namespace gr::nagmcmc::kernel::wifi;

namespace {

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
        if (header->psdu_bytes == 0 || header->psdu_bytes > 400) {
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

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    FuzzedDataProvider input(data, size);
    input.PickValueInArray({ read_signals, read_aggregate })(input);
    return 0;
}
