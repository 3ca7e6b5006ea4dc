#include <gnuradio/nagmcmc/kernel/ldpc_code.h>

#include "files/code_file.h"
#include "nr/rate_matching.h"
#include "numerics/arguments.h"
#include "wifi_checks.h"

#include <algorithm>

namespace gr::nagmcmc::kernel {

LdpcCode::LdpcCode(CodeLayout layout)
    : layout_(std::make_shared<const CodeLayout>(std::move(layout)))
{
}

LdpcCode LdpcCode::wifi(int length, const std::string& rate)
{
    return from_checks(length, wifi_checks(length, rate));
}

LdpcCode LdpcCode::nr(int k, int n, int order, int rv, std::optional<int> base_graph)
{
    return LdpcCode(nr_code_block(k, n, order, rv, base_graph));
}

LdpcCode LdpcCode::nr_transport(const NrTransport& block)
{
    return LdpcCode(nr_transport_block(block));
}

LdpcCode LdpcCode::from_file(const std::string& path, InfoPlace info)
{
    return LdpcCode(read_code_file(path, info));
}

LdpcCode LdpcCode::from_text(const std::string& text, InfoPlace info)
{
    return LdpcCode(read_code_text(text, "the text", info));
}

LdpcCode LdpcCode::from_checks(int n, Checks checks, InfoPlace info)
{
    if (n < 1 || checks.empty()) {
        reject("the matrix is empty");
    }
    for (const auto& check : checks) {
        const bool ascending =
            std::adjacent_find(check.begin(), check.end(), std::greater_equal()) == check.end();
        if (!ascending || (!check.empty() && (check.front() < 0 || check.back() >= n))) {
            reject("each check must list ascending positions from 0 to ", n - 1);
        }
    }
    CodeLayout layout = CodeLayout::of(matrix_code(n, std::move(checks), info));
    if (layout.k == 0) {
        reject("the checks leave no information bits; are rows and columns swapped?");
    }
    return LdpcCode(std::move(layout));
}

LdpcCode LdpcCode::combined(const LdpcCode& again) const
{
    return LdpcCode(layout_->combined(*again.layout_));
}

LdpcCode LdpcCode::shortened(int bits) const
{
    return LdpcCode(layout_->shortened(in_range("bits", bits, 1, 1e9 * k() / n())));
}

int LdpcCode::n() const { return layout_->n; }

int LdpcCode::k() const { return layout_->k; }

const Checks& LdpcCode::checks() const { return layout_->mother->checks; }

const std::vector<int>& LdpcCode::info_positions() const { return layout_->mother->info_positions; }

const std::string& LdpcCode::remark() const { return layout_->remark; }

void LdpcCode::encode(const std::uint8_t* info, std::uint8_t* codeword) const
{
    layout_->encode(info, codeword);
}

} // namespace gr::nagmcmc::kernel
