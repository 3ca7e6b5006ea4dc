id: nagmcmc_error_counter
label: Error Counter
category: '[NAG-MCMC]'

parameters:
- {id: block_length, label: Block Length (bits), dtype: int, default: '1458'}
- {id: max_block_errors, label: Stop at Block Errors, dtype: int, default: '0'}
- {id: max_bits, label: Stop at Bits, dtype: real, default: '0'}
- {id: reset_on, label: Reset on Change of, dtype: raw, default: None, hide: part}

inputs:
- {label: sent, domain: stream, dtype: byte}
- {label: received, domain: stream, dtype: byte}

asserts:
- ${ block_length >= 1 }
- ${ max_block_errors >= 0 and max_bits >= 0 }

templates:
  imports: from gnuradio import nagmcmc
  make: nagmcmc.error_counter(${block_length}, ${max_block_errors}, ${max_bits})
  callbacks:
  - 'reset()  # ${reset_on}'

documentation: |-
  Counts bit and block errors between two streams of one bit per byte. It stops the flowgraph at
  the end of the block that reaches a limit; 0 means no limit.

  Reset on Change of: a variable, such as an SNR slider. The counts start again when it changes.

  Read it with a Function Probe or a Python Snippet: counts() prints as one line, and has the
  fields ber, bler, bits, bit_errors, blocks, block_errors and seconds. reset() starts again.

file_format: 1
