id: nagmcmc_air_channel
label: Simulated Air
category: '[NAG-MCMC]'

parameters:
- {id: frame_format, label: Frame Format, dtype: raw, default: frame_format}
- {id: nt, label: TX Antennas, dtype: int, default: '2'}
- {id: nr, label: RX Antennas, dtype: int, default: '2'}
- {id: snr_db, label: SNR (dB), dtype: real, default: '20'}
- {id: doppler, label: Doppler (cycles/symbol), dtype: real, default: '0'}
- {id: carrier_offset, label: Carrier Offset, dtype: real, default: '0'}
- {id: amplitude, label: TX Amplitude, dtype: real, default: '0.2', hide: part}
- {id: taps, label: Taps, category: Room, dtype: int, default: '6', hide: part}
- {id: decay_db, label: Decay per Tap (dB), category: Room, dtype: real, default: '3', hide: part}
- {id: redraw, label: New Taps for Each Frame, category: Room, dtype: bool, default: 'True', hide: part}
- {id: antenna_db, label: Antenna Gains (dB), category: Room, dtype: raw, default: '[]', hide: part}
- {id: clock_ppm, label: Clock Offset (ppm), category: Radios, dtype: real, default: '0', hide: part}
- {id: delay, label: Fractional Delay, category: Radios, dtype: real, default: '0', hide: part}
- {id: tx_spread, label: TX Oscillator Spread, category: Radios, dtype: real, default: '0', hide: part}
- {id: rx_spread, label: RX Oscillator Spread, category: Radios, dtype: real, default: '0', hide: part}
- {id: phase_noise_deg, label: Phase Noise (degrees), category: Radios, dtype: real, default: '0', hide: part}
- {id: phase_noise_width, label: Phase Noise Width, category: Radios, dtype: real, default: '0.03', hide: part}
- {id: leakage_db, label: LO Leakage (dB), category: Radios, dtype: raw, default: 'None', hide: part}
- {id: tx_image_db, label: TX Image (dB), category: Radios, dtype: raw, default: 'None', hide: part}
- {id: rx_image_db, label: RX Image (dB), category: Radios, dtype: raw, default: 'None', hide: part}
- {id: backoff_db, label: Amplifier Back-off (dB), category: Radios, dtype: raw, default: 'None', hide: part}
- {id: tone_db, label: Tone (dB), category: Interference, dtype: raw, default: 'None', hide: part}
- {id: tone_frequency, label: Tone Frequency, category: Interference, dtype: real, default: '10.3', hide: part}
- {id: interference_db, label: Steady Noise (dB), category: Interference, dtype: raw, default: 'None', hide: part}
- {id: interference_taps, label: Its Taps, category: Interference, dtype: int, default: '1', hide: part}
- {id: burst_db, label: Burst (dB), category: Interference, dtype: raw, default: 'None', hide: part}
- {id: burst_length, label: Burst Length, category: Interference, dtype: int, default: '400', hide: part}
- {id: burst_span, label: Burst Span, category: Interference, dtype: int, default: '3000', hide: part}
- {id: seed, label: Seed, category: Advanced, dtype: int, default: '0', hide: part}

inputs:
- {domain: stream, dtype: complex, multiplicity: '${nt}'}

outputs:
- {domain: stream, dtype: complex, multiplicity: '${nr}'}

asserts:
- ${ frame_format.nt == nt }
- ${ 1 <= nr <= 16 }
- ${ 0 <= doppler <= 0.1 }
- ${ 1 <= taps <= 256 and 1 <= interference_taps <= 256 }
- ${ len(antenna_db) in (0, nr) }

templates:
  imports: from gnuradio import nagmcmc
  make: |-
    nagmcmc.air_channel(
        ${frame_format}, ${nr}, seed=${seed},
        snr_db=${snr_db}, doppler=${doppler},
        carrier_offset=${carrier_offset}, amplitude=${amplitude},
        taps=${taps}, decay_db=${decay_db},
        redraw=${redraw}, antenna_db=${antenna_db},
        clock_ppm=${clock_ppm}, delay=${delay},
        tx_spread=${tx_spread}, rx_spread=${rx_spread},
        phase_noise_deg=${phase_noise_deg}, phase_noise_width=${phase_noise_width},
        leakage_db=${leakage_db}, tx_image_db=${tx_image_db},
        rx_image_db=${rx_image_db}, backoff_db=${backoff_db},
        tone_db=${tone_db}, tone_frequency=${tone_frequency},
        interference_db=${interference_db}, interference_taps=${interference_taps},
        burst_db=${burst_db}, burst_length=${burst_length},
        burst_span=${burst_span})
  callbacks:
  - "set(**{'snr_db': ${snr_db}})"
  - "set(**{'doppler': ${doppler}})"
  - "set(**{'carrier_offset': ${carrier_offset}})"
  - "set(**{'amplitude': ${amplitude}})"
  - "set(**{'redraw': ${redraw}})"
  - "set(**{'antenna_db': ${antenna_db}})"
  - "set(**{'clock_ppm': ${clock_ppm}})"
  - "set(**{'delay': ${delay}})"
  - "set(**{'tx_spread': ${tx_spread}})"
  - "set(**{'rx_spread': ${rx_spread}})"
  - "set(**{'phase_noise_deg': ${phase_noise_deg}})"
  - "set(**{'phase_noise_width': ${phase_noise_width}})"
  - "set(**{'leakage_db': ${leakage_db}})"
  - "set(**{'tx_image_db': ${tx_image_db}})"
  - "set(**{'rx_image_db': ${rx_image_db}})"
  - "set(**{'backoff_db': ${backoff_db}})"
  - "set(**{'tone_db': ${tone_db}})"
  - "set(**{'tone_frequency': ${tone_frequency}})"
  - "set(**{'interference_db': ${interference_db}})"
  - "set(**{'burst_db': ${burst_db}})"
  - "set(**{'burst_length': ${burst_length}})"
  - "set(**{'burst_span': ${burst_span}})"

documentation: |-
  A room and imperfect radios, to put between the MIMO OFDM Transmitter and Receiver.

  Levels are in dB over the mean signal power at one antenna, and None turns an effect off.
  Frequencies are in carrier spacings, and lengths in samples. Doppler is the largest shift in
  cycles per OFDM symbol: 0.0022 is a walk at 5.8 GHz and 1 MS/s. TX Amplitude must be the
  transmitter's. All but the taps and their decay can change while the flowgraph runs.

file_format: 1
