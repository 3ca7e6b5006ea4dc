id: variable_nagmcmc_ldpc_decoder
label: LDPC Decoder Definition (NAG-MCMC)
category: '[NAG-MCMC]'
flags: [show_id]

parameters:
- {id: code, label: LDPC Code, dtype: raw, default: code}
- {id: iterations, label: Max Iterations, dtype: int, default: '10'}
- id: rule
  label: Rule
  dtype: enum
  options: [auto, min-sum, min-star, sum-product]
  option_labels: [Best for the code, Layered min-sum, Layered min-star, Flooding sum-product]

value: ${ nagmcmc.ldpc_decoder(code, iterations, str(rule)) }

asserts:
- ${ 0 <= iterations <= 10000 }

templates:
  imports: from gnuradio import nagmcmc
  var_make: self.${id} = ${id} = nagmcmc.ldpc_decoder(${code}, ${iterations}, '${rule}')

documentation: |-
  A decoder object: put its id in a stock FEC Extended Decoder. It takes LLRs of any size,
  positive meaning 1, and gives the information bits, one per byte.

  Rule: min-sum is the fastest, and the default for all codes but those of 5G NR. They get
  min-star, which gains up to 0.5 dB on them; give it 20 iterations.

file_format: 1
