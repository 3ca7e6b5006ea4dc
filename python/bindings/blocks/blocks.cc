// gnuradio/nagmcmc holds the public constructors, with their defaults and documentation.
#include "bindings.h"

#include <gnuradio/nagmcmc/error_counter.h>
#include <gnuradio/nagmcmc/iterative_receiver.h>
#include <gnuradio/nagmcmc/ldpc.h>
#include <gnuradio/nagmcmc/mimo_channel.h>
#include <gnuradio/nagmcmc/mimo_detector.h>
#include <gnuradio/nagmcmc/qam_mapper.h>

namespace gr::nagmcmc {
namespace {

/// Snapshots from a Python function that returns the next array of them, or None.
class ChunkedSnapshots {
public:
    ChunkedSnapshots(const kernel::SimulatorConfig& config, const py::function& next_chunk)
        : size_(static_cast<std::size_t>(config.carriers) * config.nr * config.nt),
          // A scheduler thread may be the last to let go of the block.
          next_chunk_(new py::function(next_chunk), [](py::function* function) {
              const py::gil_scoped_acquire gil;
              delete function;
          })
    {
    }

    const kernel::Sample* operator()()
    {
        if (used_ == chunk_.size()) {
            refill();
        }
        return chunk_.empty() ? nullptr : &chunk_[std::exchange(used_, used_ + size_)];
    }

private:
    void refill()
    {
        chunk_.clear();
        used_ = 0;
        const py::gil_scoped_acquire gil;
        try {
            if (const py::object result = (*next_chunk_)(); !result.is_none()) {
                const auto array = result.cast<Array<kernel::Sample>>();
                chunk_.assign(array.data(), array.data() + array.size() / size_ * size_);
            }
        } catch (const py::error_already_set& error) {
            throw std::runtime_error(py::str(error.value()));
        }
    }

    std::size_t size_;
    std::shared_ptr<py::function> next_chunk_;
    std::vector<kernel::Sample> chunk_;
    std::size_t used_ = 0;
};

void bind_detector_blocks(py::module& module)
{
    py::class_<detector_block::inputs>(module, "DetectorInputs")
        .def(py::init<double,
                      bool,
                      bool,
                      std::string,
                      std::string,
                      std::string,
                      bool,
                      bool,
                      bool>());

    BlockClass<detector_block>(module, "detector_block")
        .def(
            "set_noise_var",
            [](detector_block& block, const std::variant<double, std::string>& noise_var) {
                if (const double* value = std::get_if<double>(&noise_var)) {
                    block.set_noise_var(*value);
                } else if (std::get<std::string>(noise_var) == "auto") {
                    block.estimate_noise();
                } else {
                    throw py::value_error("noise_var must be a number or \"auto\"");
                }
            },
            py::arg("noise_var"),
            "Sets the noise power per antenna, until the next noise tag; or \"auto\".")
        .def("noise_var",
             &detector_block::noise_var,
             "The noise power per antenna that the latest vector was detected with.")
        .def("noise_ratio",
             &detector_block::noise_ratio,
             WithoutGil(),
             "The noise that recent vectors show, over noise_var(); NaN until enough have come.")
        .def("erased_vectors",
             &detector_block::erased_vectors,
             "Vectors that gave zero LLRs for want of a usable channel or sample.")
        .def("overruns", &detector_block::overruns, "Searches on which ml spent its node budget.")
        .def("mean_iterations",
             &detector_block::mean_iterations,
             "Sampling iterations per vector so far.")
        .def("last_error", &detector_block::last_error, last_error_doc);
    BlockClass<mimo_detector, detector_block>(module, "mimo_detector")
        .def(py::init(&mimo_detector::make))
        .def(
            "_set_algorithm",
            [](mimo_detector& block, const kernel::DetectorConfig& config) {
                block.set_algorithm(config.algorithm, config.options);
            },
            WithoutGil());
    BlockClass<iterative_receiver, detector_block>(module, "iterative_receiver")
        .def(py::init(&iterative_receiver::make))
        .def("mean_passes",
             &iterative_receiver::mean_passes,
             "Passes of detection and decoding per codeword so far.");
}

void bind_mimo_channel(py::module& module)
{
    BlockClass<mimo_channel, gr::sync_block>(module, "mimo_channel")
        .def(
            py::init([](const kernel::SimulatorConfig& config, const kernel::FadingConfig& fading) {
                return mimo_channel::make(config, kernel::rayleigh_fading(fading));
            }))
        .def(py::init([](const kernel::SimulatorConfig& config, const py::function& next_chunk) {
            return mimo_channel::make(config, ChunkedSnapshots(config, next_chunk));
        }))
        .def("set_snr_db",
             &mimo_channel::set_snr_db,
             py::arg("snr_db"),
             WithoutGil(),
             "Sets the SNR; it may be called while the flowgraph runs.")
        .def("set_nmse",
             &mimo_channel::set_nmse,
             py::arg("nmse"),
             WithoutGil(),
             "Sets the relative error power of the csi tags, from the next on.")
        .def("last_error", &mimo_channel::last_error, last_error_doc);
}

void bind_error_counter(py::module& module)
{
    BlockClass<error_counter, gr::sync_block>(module, "error_counter")
        .def(py::init(&error_counter::make))
        .def("last_error", &error_counter::last_error, last_error_doc)
        .def("reset", &error_counter::reset, "Sets the counts to zero.")
        .def("_read", [](const error_counter& counter) {
            const auto c = counter.read();
            return py::make_tuple(c.bits, c.bit_errors, c.blocks, c.block_errors, c.seconds);
        });
}

void bind_coders(py::module& module)
{
    using kernel::LdpcCode;
    using Name = std::optional<std::string>;
    static const std::map<std::string, FecBlock> blocks{ { "tagged", FecBlock::tagged },
                                                         { "async", FecBlock::async },
                                                         { "async_packed",
                                                           FecBlock::async_packed } };
    module.def("ldpc_encoder", [](const LdpcCode& code, const Name& block) {
        return block ? ldpc_encoder(code, blocks.at(*block)) : ldpc_encoder(code);
    });
    module.def(
        "ldpc_decoder",
        [](const LdpcCode& code, int iterations, const std::string& rule, const Name& block) {
            return block ? ldpc_decoder(code, iterations, rule, blocks.at(*block))
                         : ldpc_decoder(code, iterations, rule);
        });
}

/// Takes out of the list the Python blocks that nothing else refers to, in Python or in C++.
void release_idle_blocks(const py::list& blocks)
{
    // They die at the end, since that may run Python code, which may change the list.
    std::vector<py::object> idle;
    for (auto i = static_cast<py::ssize_t>(blocks.size()); i-- > 0;) {
        const py::object block = blocks[i];
        // In each language, one reference is the owner's and one is this function's.
        if (block.ref_count() == 2 &&
            block.attr("gateway").cast<basic_block_sptr>().use_count() == 2) {
            idle.push_back(blocks.attr("pop")(i));
        }
    }
}

} // namespace

void bind_blocks(py::module& module)
{
    bind_detector_blocks(module);
    bind_mimo_channel(module);
    bind_error_counter(module);
    BlockClass<qam_mapper>(module, "qam_mapper")
        .def(py::init([](int nt,
                         const std::vector<int>& orders,
                         const std::vector<kernel::Constellation>& constellations,
                         const std::string& labeling) {
            return qam_mapper::make_for(make_modulation(nt, orders, constellations, labeling));
        }))
        .def("last_error", &qam_mapper::last_error, last_error_doc);
    BlockClass<ldpc_word_decoder>(module, "ldpc_word_decoder")
        .def(py::init(&ldpc_word_decoder::make))
        .def("words", &ldpc_word_decoder::words, "Words decoded so far.")
        .def("failures", &ldpc_word_decoder::failures, "Words whose CRCs or checks did not hold.");
    bind_coders(module);
    module.def("release_idle_blocks", &release_idle_blocks);
}

} // namespace gr::nagmcmc
