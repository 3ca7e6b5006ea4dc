// The receiver gets through a Wi-Fi frame with any header, and with any damage to its samples.
#include "expect.h"
#include "wifi_signals.h"

using namespace gr::nagmcmc::kernel;
using namespace gr::nagmcmc::kernel::wifi;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    FuzzedDataProvider input(data, size);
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
    return 0;
}
