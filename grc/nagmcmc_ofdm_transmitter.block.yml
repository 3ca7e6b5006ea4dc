id: nagmcmc_ofdm_transmitter
label: MIMO OFDM Transmitter
category: '[NAG-MCMC]'

parameters:
- {id: frame_format, label: Frame Format, dtype: raw, default: frame_format}
- {id: nt, label: Streams, dtype: int, default: '2'}
- {id: amplitude, label: RMS Amplitude, dtype: real, default: '0.2'}
- {id: gap, label: Gap (samples), dtype: int, default: '80', hide: part}
- {id: queue_limit, label: Queue Limit (PDUs), dtype: int, default: '100000', hide: part}

inputs:
- {domain: message, id: pdus, optional: true}

outputs:
- {domain: stream, dtype: complex, multiplicity: '${nt}'}

asserts:
- ${ nt == frame_format.nt }
- ${ 0 < amplitude <= 1 }
- ${ 0 <= gap <= 10000000 }
- ${ 0 <= queue_limit <= 1000000000 }

templates:
  imports: from gnuradio import nagmcmc
  make: nagmcmc.ofdm_transmitter(${frame_format}, ${amplitude}, ${gap}, ${queue_limit})
  callbacks:
  - set_amplitude(${amplitude})

documentation: |-
  Sends each PDU of bytes as one burst, with tx_sob, tx_eob and burst_len tags on every antenna.
  A PDU's metadata may set order and rate. An oversized PDU is refused with a warning.

  RMS Amplitude: per antenna; it can change while running. A frame that would clip is scaled down
  as a whole.
  Gap: zeros at the end of each burst, which flush a radio's filters.
  Queue Limit: while so many PDUs wait, new ones are dropped with a warning. 0 means no limit.

  Set a USRP Sink's TSB Tag Name to burst_len. If it has several channels, call set_clock in a
  snippet, as ofdm_usrp_tx.grc does. Timed bursts lie at least 1 ms apart.

  A Function Probe on status gives the counts of sent, refused and dropped PDUs.

file_format: 1
