// A table of numbers with no line of sizes above it, as spreadsheets and numpy.savetxt write one.
#include "code_file.h"

namespace gr::nagmcmc::kernel {

std::optional<BareTable> read_bare_table(NumberLines lines)
{
    BareTable table;
    lines.lowest = -1;
    for (auto row = lines.next(); !row.empty(); row = lines.next()) {
        table.columns = table.ones.empty() ? static_cast<int>(row.size()) : table.columns;
        if (static_cast<int>(row.size()) != table.columns || table.columns < 3) {
            return {};
        }
        auto& ones = table.ones.emplace_back();
        for (int column = 0; column < table.columns; ++column) {
            table.binary &= row[column] == 0 || row[column] == 1;
            if (row[column] == 1) {
                ones.push_back(column);
            }
        }
    }
    return table.ones.empty() ? std::nullopt : std::optional(table);
}

} // namespace gr::nagmcmc::kernel
