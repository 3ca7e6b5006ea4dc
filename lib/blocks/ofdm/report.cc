#include "report.h"

#include "header_fields.h"

namespace gr::nagmcmc {

pmt::pmt_t make_report(const kernel::ReceivedFrame& frame)
{
    const kernel::Findings& found = frame.findings;
    const auto number = pmt::from_double;
    const auto list = [](const std::vector<double>& values) {
        return pmt::init_f64vector(values.size(), values);
    };
    const std::initializer_list<std::pair<const char*, pmt::pmt_t>> fields{
        { "offset", pmt::from_long(frame.offset) },
        { "snr_db", number(found.snr_db) },
        { "carrier_offset", number(found.carrier_offset) },
        { "clock_ppm", number(found.clock_ppm) },
        { "evm_db", list(frame.quality.evm_db) },
        { "condition_db", number(frame.quality.condition_db) },
        { "doppler", number(found.doppler) },
        { "interference_db", number(found.interference_db) },
        { "burst_db", number(found.burst_db) },
        { "tone_frequencies", list(found.tone_frequencies) },
        { "tone_db", list(found.tone_db) },
        { "tx_image_db", list(found.tx_image_db) },
        { "rx_image_db", list(found.rx_image_db) },
        { "stream_offsets", list(found.stream_offsets) },
        { "antenna_offsets", list(found.antenna_offsets) },
        { "clipped", list(found.clipped) },
        { "compression_db", number(found.compression_db) },
        { "echo_db", number(found.echo_db) },
        { "antenna_db", list(found.antenna_db) },
        { "refined", pmt::from_bool(frame.refined) },
        { "problems", pmt::intern(found.problems()) },
    };
    pmt::pmt_t report = with_header(pmt::make_dict(), frame.header);
    // The keys are distinct, so dict_add's search for each is not needed.
    for (const auto& [name, value] : fields) {
        report = pmt::acons(pmt::intern(name), value, report);
    }
    return report;
}

} // namespace gr::nagmcmc
