id: variable_nagmcmc_ldpc_encoder
label: LDPC Encoder Definition (NAG-MCMC)
category: '[NAG-MCMC]'
flags: [show_id]

parameters:
- {id: code, label: LDPC Code, dtype: raw, default: code}

value: ${ nagmcmc.ldpc_encoder(code) }

templates:
  imports: from gnuradio import nagmcmc
  var_make: self.${id} = ${id} = nagmcmc.ldpc_encoder(${code})

documentation: |-
  An encoder object: put its id in a stock FEC Extended Encoder. Bits are one per byte.

file_format: 1
