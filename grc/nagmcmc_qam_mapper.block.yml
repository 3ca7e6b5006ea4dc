id: nagmcmc_qam_mapper
label: QAM Mapper
category: '[NAG-MCMC]'

parameters:
- {id: nt, label: Streams, dtype: int, default: '8'}
- {id: order, label: QAM Order, dtype: int, default: '16'}
- id: labeling
  label: Labeling
  category: Advanced
  dtype: enum
  options: ["'802.11'", "'3gpp'"]
  option_labels: [IEEE 802.11, 3GPP]
  hide: part

inputs:
- {domain: stream, dtype: byte}

outputs:
- {domain: stream, dtype: complex, vlen: '${nt}'}

asserts:
- ${ 1 <= nt <= 256 }
- ${ order in (2, 4, 16, 64, 256, 1024) }

templates:
  imports: from gnuradio import nagmcmc
  make: nagmcmc.qam_mapper(${nt}, ${order}, ${labeling})

documentation: |-
  Maps bits, one per byte, to vectors of Gray-coded symbols with unit mean energy.
  Stream 0 takes the first bits. If the input ends inside a vector, zeros complete it.

  QAM Order: 2, 4, 16, 64, 256 or 1024.

file_format: 1
