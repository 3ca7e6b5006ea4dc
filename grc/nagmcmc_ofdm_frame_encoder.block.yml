id: nagmcmc_ofdm_frame_encoder
label: OFDM Frame Encoder
category: '[NAG-MCMC]'

parameters:
- {id: frame_format, label: Frame Format, dtype: raw, default: frame_format}
- {id: nt, label: Streams, dtype: int, default: '2'}
- {id: queue_limit, label: Queue Limit (PDUs), dtype: int, default: '100000', hide: part}

inputs:
- {domain: message, id: pdus, optional: true}

outputs:
- {domain: stream, dtype: complex, vlen: '${nt}'}

asserts:
- ${ nt == frame_format.nt }
- ${ 0 <= queue_limit <= 1000000000 }

templates:
  imports: from gnuradio import nagmcmc
  make: nagmcmc.ofdm_frame_encoder(${frame_format}, ${queue_limit})

documentation: |-
  The first half of the MIMO OFDM Transmitter. Adds a CRC to each PDU, then scrambles, codes,
  interleaves and maps it. A frame tag marks its first vector.

  Queue Limit: while so many PDUs wait, new ones are dropped with a warning. 0 means no limit.

file_format: 1
