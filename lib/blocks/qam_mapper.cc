#include <gnuradio/nagmcmc/kernel/detector.h>
#include <gnuradio/nagmcmc/qam_mapper.h>

#include "kernel/numerics/arguments.h"
#include "packed_bytes.h"
#include "ports.h"
#include "problem_log.h"
#include "stream_ends.h"

namespace gr::nagmcmc {
namespace {

class qam_mapper_impl final : public qam_mapper {
public:
    qam_mapper_impl(int nt, const kernel::Modulation& modulation)
        : gr::block("qam_mapper", io_signature::make(1, 1, 1), vector_port(nt)),
          modulation_(modulation),
          bits_(modulation.bits_per_vector())
    {
        set_relative_rate(1, bits_);
        set_tag_propagation_policy(TPP_DONT);
    }

    std::string last_error() const override { return log_.latest(); }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = input_ends_within(*this, bits_) ? 1 : bits_;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const auto* in = static_cast<const std::uint8_t*>(input_items[0]);
        int vectors = std::min(noutput_items, ninput_items[0] / bits_);
        int used = vectors * bits_;
        std::vector<std::uint8_t> tail;
        if (vectors == 0 && input_ends_within(*this, ninput_items[0] + 1)) {
            used = ninput_items[0];
            tail.assign(in, in + used);
            tail.resize(bits_);
            in = tail.data();
            vectors = 1;
        }
        if (const auto fault = describe_packed_bytes(in, used, nitems_read(0)); !fault.empty()) {
            log_.warn("packed", fault);
        }
        modulation_.modulate(in, vectors, static_cast<gr_complex*>(output_items[0]));

        // The scheduler would round a tag to the nearest vector, which can be the next one.
        get_tags_in_window(tags_, 0, 0, used);
        for (tag_t& tag : tags_) {
            tag.offset = nitems_written(0) + (tag.offset - nitems_read(0)) / bits_;
            add_item_tag(0, tag);
        }
        consume_each(used);
        return vectors;
    }

private:
    kernel::Modulation modulation_;
    int bits_;
    ProblemLog log_{ d_logger };
    std::vector<tag_t> tags_;
};

} // namespace

qam_mapper::sptr qam_mapper::make(int nt, int order, const std::string& labeling)
{
    return make_mixed(nt, { order }, labeling);
}

qam_mapper::sptr
qam_mapper::make_mixed(int nt, const std::vector<int>& orders, const std::string& labeling)
{
    kernel::in_range("nt", nt, 1, kernel::max_streams);
    return make_for(kernel::Modulation(nt, orders, labeling));
}

qam_mapper::sptr qam_mapper::make_for(const kernel::Modulation& modulation)
{
    const int nt = kernel::in_range("nt", modulation.streams(), 1, kernel::max_streams);
    return gnuradio::make_block_sptr<qam_mapper_impl>(nt, modulation);
}

} // namespace gr::nagmcmc
