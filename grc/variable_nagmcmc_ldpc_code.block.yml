id: variable_nagmcmc_ldpc_code
label: LDPC Code
category: '[NAG-MCMC]'
flags: [show_id]

parameters:
- id: source
  label: Code
  dtype: enum
  options: [wifi, alist, nr, nr_transport]
  option_labels: [IEEE 802.11n, Alist or .qc file, 5G NR code block, 5G NR transport block]
- id: length
  label: Length
  dtype: enum
  default: '1944'
  options: ['648', '1296', '1944']
  hide: ${ 'none' if source == 'wifi' else 'all' }
- id: rate
  label: Rate
  dtype: enum
  default: 3/4
  options: [1/2, 2/3, 3/4, 5/6]
  hide: ${ 'none' if source == 'wifi' else 'all' }
- id: path
  label: File
  dtype: file_open
  hide: ${ 'none' if source == 'alist' else 'all' }
- id: info
  label: Information Bits
  dtype: enum
  options: [first, last]
  option_labels: [First, 'Last, as in gr-fec']
  hide: ${ 'part' if source == 'alist' else 'all' }
- id: k
  label: Information Bits (k)
  dtype: int
  default: '1024'
  hide: ${ 'none' if source in ('nr', 'nr_transport') else 'all' }
- id: n
  label: Bits Sent (n)
  dtype: int
  default: '2048'
  hide: ${ 'none' if source in ('nr', 'nr_transport') else 'all' }
- id: order
  label: Order (3GPP labeling)
  dtype: int
  default: '16'
  hide: ${ 'none' if source in ('nr', 'nr_transport') else 'all' }
- id: layers
  label: Layers
  dtype: int
  default: '1'
  hide: ${ 'none' if source == 'nr_transport' else 'all' }
- id: target_rate
  label: Target Rate
  dtype: real
  default: '0.5'
  hide: ${ 'none' if source == 'nr_transport' else 'all' }
- id: rv
  label: Redundancy Version
  dtype: int
  default: '0'
  hide: ${ 'part' if source in ('nr', 'nr_transport') else 'all' }
- id: base_graph
  label: Base Graph
  dtype: raw
  default: 'None'
  hide: ${ 'part' if source == 'nr' else 'all' }
- id: rnti
  label: RNTI
  dtype: raw
  default: 'None'
  hide: ${ 'part' if source == 'nr_transport' else 'all' }
- id: scrambling_id
  label: Scrambling ID
  dtype: int
  default: '0'
  hide: ${ 'part' if source == 'nr_transport' else 'all' }

value: >-
  ${ nagmcmc.LdpcCode.wifi(int(length), str(rate)) if source == 'wifi'
  else nagmcmc.LdpcCode.from_file(path, info=str(info)) if source == 'alist'
  else nagmcmc.LdpcCode.nr(k, n, order, rv, base_graph) if source == 'nr'
  else nagmcmc.LdpcCode.nr_transport(k, n, order, layers, target_rate, rv, rnti, scrambling_id) }

templates:
  imports: from gnuradio import nagmcmc
  var_make: |-
    % if source == 'wifi':
    self.${id} = ${id} = nagmcmc.LdpcCode.wifi(${length}, '${rate}')
    % elif source == 'alist':
    self.${id} = ${id} = nagmcmc.LdpcCode.from_file(${path}, info='${info}')
    % elif source == 'nr':
    self.${id} = ${id} = nagmcmc.LdpcCode.nr(${k}, ${n}, ${order}, ${rv}, ${base_graph})
    % else:
    self.${id} = ${id} = nagmcmc.LdpcCode.nr_transport(${k}, ${n}, ${order}, ${layers}, ${target_rate}, ${rv}, ${rnti}, ${scrambling_id})
    % endif

documentation: |-
  An LDPC code for the LDPC Encoder and Decoder Definitions, the LDPC Word Decoder and the
  Iterative Detector and Decoder. With the id "code", code.k is the number of information bits in
  a codeword, and code.n its length.

  5G NR: set Labeling to 3GPP in the QAM Mapper and in the detector, and give them the same Order.
  A code block has no CRC. A transport block has CRCs, and is scrambled unless RNTI is None.

file_format: 1
