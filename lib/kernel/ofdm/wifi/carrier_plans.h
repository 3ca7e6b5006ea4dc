#pragma once

#include "ofdm/channel/carriers.h"
#include "sizes.h"

namespace gr::nagmcmc::kernel::wifi {

/// The carriers that a field uses: 52 in the legacy ones, and 56 or 114 in those of HT and VHT.
enum class Width { legacy, narrow, wide };

inline Width width_of(const Mode& mode)
{
    return mode.format == Format::legacy ? Width::legacy
           : mode.megahertz == 20        ? Width::narrow
                                         : Width::wide;
}

/// At 40 MS/s the two 20 MHz channels lie so many carriers from the middle.
constexpr int half_centre = 32;

/// The carriers around `centre`, with the long guard interval.
Carriers::Plan plan_of(Width width, int fft_size, int centre);

/// The long training symbol on a carrier, counted from the channel's centre: 1 or -1.
float long_training(Width width, int carrier);
/// The same for the short one, which is 0 on three carriers in four. Its mean power on the 52
/// legacy carriers is 1.
Sample short_training(int carrier);
/// In a 40 MHz frame, every field is multiplied by this. The carrier counts from the middle.
inline Sample rotation(int carrier) { return carrier > 0 ? Sample(0, 1) : Sample(1); }

/// The sign of a space-time stream in a long training field of HT or VHT.
inline float training_sign(int chain, int field) { return field == (chain + 1) % 4 ? -1 : 1; }

/// A pilot of a space-time stream. `symbol` counts from the first one that holds data, and so is
/// negative in the signal fields.
float pilot_value(const Mode& mode, int chain, int symbol, int pilot);

/// By how many samples at 20 MS/s a chain's symbols are shifted cyclically, which is 0 or less.
int cyclic_shift(Width width, int chain, int chains);

} // namespace gr::nagmcmc::kernel::wifi
