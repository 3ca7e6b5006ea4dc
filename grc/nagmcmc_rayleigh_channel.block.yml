id: nagmcmc_rayleigh_channel
label: Rayleigh MIMO Channel
category: '[NAG-MCMC]'

parameters:
- {id: nt, label: Streams, dtype: int, default: '8'}
- {id: nr, label: RX Antennas, dtype: int, default: '8'}
- {id: snr_db, label: SNR (dB), dtype: real, default: '20'}
- {id: coherence, label: Coherence (vectors), dtype: int, default: '1'}
- {id: doppler, label: Doppler (cycles/vector), dtype: real, default: '0', hide: part}
- {id: tx_correlation, label: TX Correlation, dtype: real, default: '0', hide: part}
- {id: rx_correlation, label: RX Correlation, dtype: real, default: '0', hide: part}
- {id: rician_k, label: Rician K, dtype: real, default: '0', hide: part}
- {id: nmse, label: Estimation NMSE, dtype: real, default: '0', hide: part}
- {id: seed, label: Seed, category: Advanced, dtype: int, default: '0', hide: part}

inputs:
- {domain: stream, dtype: complex, vlen: '${nt}'}

outputs:
- {domain: stream, dtype: complex, vlen: '${nr}'}

asserts:
- ${ 1 <= nt <= 256 }
- ${ 1 <= nr <= 1024 }
- ${ coherence >= 1 }
- ${ 0 <= doppler <= 0.5 }
- ${ 0 <= tx_correlation <= 1 and 0 <= rx_correlation <= 1 }
- ${ rician_k >= 0 }
- ${ snr_db >= -100 }
- ${ 0 <= nmse <= 100 }
- ${ seed >= 0 }

templates:
  imports: from gnuradio import nagmcmc
  make: nagmcmc.rayleigh_channel(${nt}, ${nr}, ${snr_db}, coherence=${coherence},
    doppler=${doppler}, tx_correlation=${tx_correlation}, rx_correlation=${rx_correlation},
    rician_k=${rician_k}, nmse=${nmse}, seed=${seed})
  callbacks:
  - set_snr_db(${snr_db})
  - set_nmse(${nmse})

documentation: |-
  y = Hx + n with Rayleigh fading. Adds the csi and noise_var tags that the MIMO Detector reads.

  SNR: received signal power over noise power. It can change while running.
  Coherence: how many vectors share one H.
  Doppler: the largest shift divided by the vector rate. With 0, each H is independent.
  Correlation: between neighbouring antennas; it decays exponentially with distance.
  Rician K: the power of a line of sight over the scattered power, not in dB. 0 is Rayleigh.
  Estimation NMSE: the error power of the csi tags over the channel power, as a ratio (0.01 is
  -20 dB). The noise_var tag includes this error.

file_format: 1
