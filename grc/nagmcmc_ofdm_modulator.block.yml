id: nagmcmc_ofdm_modulator
label: MIMO OFDM Modulator
category: '[NAG-MCMC]'

parameters:
- {id: frame_format, label: Frame Format, dtype: raw, default: frame_format}
- {id: nt, label: Streams, dtype: int, default: '2'}
- {id: amplitude, label: RMS Amplitude, dtype: real, default: '0.2'}
- {id: gap, label: Gap (samples), dtype: int, default: '80', hide: part}

inputs:
- {domain: stream, dtype: complex, vlen: '${nt}'}

outputs:
- {domain: stream, dtype: complex, multiplicity: '${nt}'}

asserts:
- ${ nt == frame_format.nt }
- ${ 0 < amplitude <= 1 }
- ${ 0 <= gap <= 10000000 }

templates:
  imports: from gnuradio import nagmcmc
  make: nagmcmc.ofdm_modulator(${frame_format}, ${amplitude}, ${gap})
  callbacks:
  - set_amplitude(${amplitude})

documentation: |-
  The second half of the MIMO OFDM Transmitter. Puts the vectors behind each frame tag on the data
  carriers, and adds training fields, header, pilots and the tags tx_sob, tx_eob and burst_len.

file_format: 1
