id: nagmcmc_ofdm_demodulator
label: MIMO OFDM Demodulator
category: '[NAG-MCMC]'

parameters:
- {id: frame_format, label: Frame Format, dtype: raw, default: frame_format}
- {id: nr, label: RX Antennas, dtype: int, default: '2'}
- {id: algorithm, label: Tracking Detector, dtype: string, default: nag, hide: part}
- id: symbols
  label: Symbols Show
  dtype: enum
  options: [zf, detector]
  option_labels: [Zero-forcing, The detector's view]
  hide: part
- {id: sample_rate, label: Sample Rate (0 = from tags), dtype: real, default: '0', hide: part}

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
  make: nagmcmc.ofdm_demodulator(${frame_format}, ${nr}, ${algorithm}, symbols='${symbols}',
    sample_rate=${sample_rate})

documentation: |-
  The first part of the MIMO OFDM Receiver. Finds and corrects frames, and gives one vector per
  data carrier with csi, noise_var, order and frame tags. Set the MIMO Detector's Order Tag to
  "order" if frames differ in order. Difficult frames are followed with the soft decisions of the
  Tracking Detector.

file_format: 1
