id: nagmcmc_ofdm_frame_encoder
label: OFDM Frame Encoder
category: '[NAG-MCMC]'

parameters:
- {id: frame_format, label: Frame Format, dtype: raw, default: frame_format}
- {id: nt, label: Streams, dtype: int, default: '2'}

inputs:
- {domain: message, id: pdus, optional: true}

outputs:
- {domain: stream, dtype: complex, vlen: '${nt}'}

asserts:
- ${ nt == frame_format.nt }

templates:
  imports: from gnuradio import nagmcmc
  make: nagmcmc.ofdm_frame_encoder(${frame_format})

documentation: |-
  The first half of the MIMO OFDM Transmitter. Adds a CRC to each PDU, then scrambles, codes,
  interleaves and maps it. A frame tag marks its first vector.

file_format: 1
