// Any PMT, as a channel, noise, order or frame tag, is either refused or safe to use.
#include "channel_tracker.h"
#include "expect.h"
#include "ofdm/header_fields.h"

#include <fuzzer/FuzzedDataProvider.h>

#include <cmath>
#include <cstring>

using namespace gr::nagmcmc;

namespace {

constexpr int nt = 3;
constexpr int nr = 2;

template <class T>
std::vector<T> any_values(FuzzedDataProvider& input)
{
    std::vector<T> values(input.ConsumeIntegralInRange(0, 18), T(1));
    if (!values.empty() && input.ConsumeBool()) {
        input.ConsumeData(values.data(), values.size() * sizeof(T));
    }
    return values;
}

pmt::pmt_t any_name(FuzzedDataProvider& input)
{
    return pmt::intern(
        input.PickValueInArray({ "length", "order", "rate", "sequence", "1/2", "5/6", "7/0", "" }));
}

pmt::pmt_t any_pmt(FuzzedDataProvider& input, int depth)
{
    const auto vector_of = [&](auto value, auto make) {
        const auto values = any_values<decltype(value)>(input);
        return make(values.size(), values);
    };
    const int kind = input.ConsumeIntegralInRange(0, depth > 0 ? 14 : 10);
    switch (kind) {
    case 0:
        return pmt::PMT_NIL;
    case 1:
        return pmt::from_long(input.ConsumeIntegral<long>() >> input.ConsumeIntegralInRange(0, 63));
    case 2:
        return pmt::from_uint64(input.ConsumeIntegral<std::uint64_t>());
    case 3:
        return pmt::from_double(input.PickValueInArray<double>(
            { NAN, INFINITY, 0, 0.1, input.ConsumeFloatingPoint<double>() }));
    case 4:
        return pmt::from_complex(input.ConsumeFloatingPoint<double>(), 1);
    case 5:
        return any_name(input);
    case 6:
        return vector_of(gr_complex{}, [](auto n, auto& v) { return pmt::init_c32vector(n, v); });
    case 7:
        return vector_of(gr_complexd{}, [](auto n, auto& v) { return pmt::init_c64vector(n, v); });
    case 8:
        return vector_of(float{}, [](auto n, auto& v) { return pmt::init_f32vector(n, v); });
    case 9:
        return vector_of(double{}, [](auto n, auto& v) { return pmt::init_f64vector(n, v); });
    case 10:
        return vector_of(std::uint8_t{}, [](auto n, auto& v) { return pmt::init_u8vector(n, v); });
    case 11:
        return pmt::cons(any_pmt(input, depth - 1), any_pmt(input, depth - 1));
    case 12:
        return pmt::cons(pmt::cons(any_name(input), any_pmt(input, 0)), any_pmt(input, depth - 1));
    default:
        const pmt::pmt_t list = pmt::make_vector(input.ConsumeIntegralInRange(0, 4), pmt::PMT_T);
        for (std::size_t i = 0; i < pmt::length(list); ++i) {
            pmt::vector_set(list, i, any_pmt(input, depth - 1));
        }
        return kind == 13 ? list : pmt::to_tuple(list);
    }
}

void detect(const kernel::Channel& channel)
{
    static kernel::Detector detector({ nt, nr, 4, "nag", "802.11", 0, 1, {} });
    const std::array<gr_complex, nr> y{ 1, -1 };
    std::vector<float> llr(detector.bits_per_vector(), NAN);
    detector.run({ { channel, 1, { y.data(), 0 }, {}, { llr.data(), 0 }, {} } });
    expect(std::all_of(llr.begin(), llr.end(), [](float value) { return std::isfinite(value); }),
           "LLRs are finite");
}

template <class Read>
void allow_refusal(const Read& read)
{
    try {
        read();
    } catch (const std::invalid_argument& error) {
        expect(std::strlen(error.what()) > 0, "an error gives a cause");
    }
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    FuzzedDataProvider input(data, size);
    ChannelTracker tracker(nt, nr, {});
    gr::tag_t tag;
    for (int i = 0; i < 8 && input.remaining_bytes() > 0; ++i) {
        tag.offset += input.ConsumeIntegral<std::uint8_t>();
        tag.key = pmt::intern(input.PickValueInArray({ "csi", "noise_var", "noise_cov" }));
        tag.value = any_pmt(input, 4);
        tracker.apply(tag);
        if (tracker.problem().empty()) {
            detect(tracker.at(tag.offset + i));
        }
        tracker.release();
        allow_refusal([&] { read_orders(tag.value); });
        allow_refusal([&] { kernel::FrameFormat().check(read_header(tag.value, {})); });
    }
    return 0;
}
