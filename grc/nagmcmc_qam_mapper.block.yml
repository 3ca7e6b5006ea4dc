id: nagmcmc_qam_mapper
label: QAM Mapper
category: '[NAG-MCMC]'

parameters:
- {id: nt, label: Streams, dtype: int, default: '8'}
- {id: order, label: Constellation, dtype: raw, default: '16'}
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
- ${ nagmcmc.Detector(nt, 1, order, 'mmse') }

templates:
  imports: from gnuradio import nagmcmc
  make: nagmcmc.qam_mapper(${nt}, ${order}, ${labeling})

documentation: |-
  Maps bits, one per byte, to vectors of symbols.
  Stream 0 takes the first bits. If the input ends inside a vector, zeros complete it.

  Constellation: 2, 4, 16, 64, 256 or 1024 for a Gray-coded QAM of unit mean energy; the id of a
  Constellation Object; a name in quotes, such as '8psk'; or a list of complex points. It may also
  list one for each stream, such as [4, 64, 16].

file_format: 1
