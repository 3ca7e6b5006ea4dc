id: nagmcmc_ldpc_word_decoder
label: LDPC Word Decoder
category: '[NAG-MCMC]'

parameters:
- {id: code, label: LDPC Code, dtype: raw, default: code}
- {id: iterations, label: Max Iterations, dtype: int, default: '20'}
- id: rule
  label: Rule
  dtype: enum
  options: [auto, min-sum, min-star, sum-product]
  option_labels: [Best for the code, Layered min-sum, Layered min-star, Flooding sum-product]
- {id: status_key, label: Status Tag, dtype: string, default: intact}

inputs:
- {label: llr, domain: stream, dtype: float}

outputs:
- {label: bits, domain: stream, dtype: byte}

asserts:
- ${ isinstance(code, nagmcmc.LdpcCode) }
- ${ 0 <= iterations <= 10000 }

templates:
  imports: from gnuradio import nagmcmc
  make: nagmcmc.ldpc_word_decoder(${code}, ${iterations}, '${rule}', ${status_key})

documentation: |-
  Decodes n LLRs into k bits, one per byte, and tags each word's first bit with True if its CRCs
  hold, or its checks if the code has no CRC. The first LLR starts a word.

  A Function Probe on words or failures gives the counts.

file_format: 1
