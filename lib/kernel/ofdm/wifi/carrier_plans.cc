#include "carrier_plans.h"

#include "codes/scrambler.h"

#include <algorithm>
#include <string_view>

namespace gr::nagmcmc::kernel::wifi {

namespace {

float sign_of(char mark) { return mark == '+' ? 1.0F : mark == '-' ? -1.0F : 0.0F; }

} // namespace

Carriers::Plan plan_of(Width width, int fft_size, int centre)
{
    const bool wide = width == Width::wide;
    const int edge = wide ? 58 : width == Width::narrow ? 28 : 26;
    const std::vector<int> pilots = wide ? std::vector{ 11, 25, 53 } : std::vector{ 7, 21 };
    Carriers::Plan plan{ fft_size, fft_size / 4, {}, {}, {} };
    for (int carrier = -edge; carrier <= edge; ++carrier) {
        if (std::abs(carrier) > (wide ? 1 : 0)) {
            const bool pilot = std::count(pilots.begin(), pilots.end(), std::abs(carrier)) > 0;
            (pilot ? plan.pilots : plan.data).push_back(centre + carrier);
        }
    }
    plan.pilot_values.assign(plan.pilots.size(), 1);
    return plan;
}

float long_training(Width width, int carrier)
{
    // Carriers -28 to 28. The middle one is used only where a 40 MHz frame repeats the sequence.
    constexpr std::string_view narrow = "++"
                                        "++--++-+-++++++--++-+-++++"
                                        "+"
                                        "+--++-+-+-----++--+-+-++++"
                                        "--";
    constexpr std::string_view between = "---+000-++-";
    if (width != Width::wide) {
        return sign_of(narrow.at(carrier + 28));
    }
    return std::abs(carrier) <= 5
               ? sign_of(between.at(carrier + 5))
               : sign_of(narrow.at(carrier + (carrier < 0 ? half_centre : -half_centre) + 28));
}

Sample short_training(int carrier)
{
    constexpr std::string_view signs = "+-+--+0--++++";
    const bool used = carrier % 4 == 0 && std::abs(carrier) <= 24;
    return used ? Sample(1, 1) * std::sqrt(13.0F / 6) * sign_of(signs.at(carrier / 4 + 6)) : 0;
}

float pilot_value(const Mode& mode, int chain, int symbol, int pilot)
{
    static constexpr std::array<std::array<std::string_view, 4>, 4> narrow{
        { { "+++-" },
          { "++--", "+--+" },
          { "++--", "+-+-", "-++-" },
          { "+++-", "++-+", "+-++", "-+++" } }
    };
    static constexpr std::array<std::string_view, 4> wide{ "++----", "+++-++", "+-+--+", "-+++-+" };
    static const Bits polarity = scrambler_sequence(127);

    const bool legacy = mode.format == Format::legacy;
    const bool shared = mode.format != Format::ht || mode.chains() == 1;
    const std::string_view pattern = width_of(mode) == Width::wide
                                         ? (shared ? "+++--+" : wide.at(chain))
                                     : shared ? narrow[0][0]
                                              : narrow.at(mode.chains() - 1).at(chain);
    const int signal_symbols = legacy ? 1 : mode.format == Format::ht ? 3 : 4;
    const float sign = polarity[(symbol + signal_symbols) % polarity.size()] != 0 ? -1 : 1;
    return sign * sign_of(pattern[(pilot + (legacy ? 0 : std::max(symbol, 0))) % pattern.size()]);
}

int cyclic_shift(Width width, int chain, int chains)
{
    constexpr std::array legacy_steps{ 0, -4, -2, -1 };
    constexpr std::array shifts{ 0, -8, -4, -12 };
    return width == Width::legacy ? chain * legacy_steps.at(chains - 1) : shifts.at(chain);
}

} // namespace gr::nagmcmc::kernel::wifi
