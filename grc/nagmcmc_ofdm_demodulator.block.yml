id: nagmcmc_ofdm_demodulator
label: MIMO OFDM Demodulator
category: '[NAG-MCMC]'

parameters:
- {id: frame_format, label: Frame Format, dtype: raw, default: frame_format}
- {id: nr, label: RX Antennas, dtype: int, default: '2'}

inputs:
- {domain: stream, dtype: complex, multiplicity: '${nr}'}

outputs:
- {domain: stream, dtype: complex, vlen: '${nr}'}
- {domain: message, id: report, optional: true}
- {domain: message, id: symbols, optional: true}

asserts:
- ${ isinstance(frame_format, nagmcmc.FrameFormat) }
- ${ 1 <= nr <= 16 }

templates:
  imports: from gnuradio import nagmcmc
  make: nagmcmc.ofdm_demodulator(${frame_format}, ${nr})

documentation: |-
  The first part of the MIMO OFDM Receiver. Finds and corrects frames, and gives one vector per
  data carrier with csi, noise_var, order and frame tags. Set the MIMO Detector's Order Tag to
  "order" if frames differ in order.

file_format: 1
