id: nagmcmc_pilot_inserter
label: Pilot Inserter
category: '[NAG-MCMC]'

parameters:
- {id: nt, label: Streams, dtype: int, default: '8'}
- {id: pilots, label: Pilots, dtype: raw, default: '32'}
- {id: payload, label: Payload (vectors), dtype: int, default: '224'}

inputs:
- {domain: stream, dtype: complex, vlen: '${nt}'}

outputs:
- {domain: stream, dtype: complex, vlen: '${nt}'}

asserts:
- ${ 1 <= nt <= 256 }
- ${ (pilots if isinstance(pilots, int) else len(pilots)) >= nt }
- ${ payload >= 1 }

templates:
  imports: from gnuradio import nagmcmc
  make: nagmcmc.pilot_inserter(${nt}, ${pilots}, ${payload})

documentation: |-
  Makes frames for a flat channel: pilot vectors, then Payload data vectors.

  Pilots: a count of at least Streams, for orthogonal sequences of unit power; or your own, as an
  array of shape (count, Streams). Give the Channel Estimator the same Pilots and Payload.

file_format: 1
