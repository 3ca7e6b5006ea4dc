id: variable_nagmcmc_ldpc_code
label: LDPC Code
category: '[NAG-MCMC]'
flags: [show_id]

parameters:
- {id: source, label: Code, dtype: enum, options: [wifi, alist], option_labels: [IEEE 802.11n, Alist file]}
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

value: ${ nagmcmc.LdpcCode.wifi(int(length), str(rate)) if source == 'wifi' else nagmcmc.LdpcCode.from_alist(path) }

templates:
  imports: from gnuradio import nagmcmc
  var_make: |-
    % if source == 'wifi':
    self.${id} = ${id} = nagmcmc.LdpcCode.wifi(${length}, '${rate}')
    % else:
    self.${id} = ${id} = nagmcmc.LdpcCode.from_alist(${path})
    % endif

documentation: |-
  An LDPC code for the LDPC Encoder and Decoder Definitions and the Iterative Detector and
  Decoder. With the id "code", code.k is the number of information bits in a codeword, and
  code.n its length.

file_format: 1
