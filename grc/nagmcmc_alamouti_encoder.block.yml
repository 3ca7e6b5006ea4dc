id: nagmcmc_alamouti_encoder
label: Alamouti Encoder
category: '[NAG-MCMC]'

parameters:
- {id: nt, label: TX Antennas, dtype: int, default: '2'}

inputs:
- {domain: stream, dtype: complex, vlen: '${nt}'}

outputs:
- {domain: stream, dtype: complex, vlen: '${nt}'}

asserts:
- ${ 2 <= nt <= 256 and nt % 2 == 0 }

templates:
  imports: from gnuradio import nagmcmc
  make: nagmcmc.alamouti_encoder(${nt})

documentation: |-
  Sends each vector (a, b) of a QAM Mapper twice: as (a, b), and then as (-b*, a*). With 4 or more
  antennas, each pair of them does the same. Undo it with an Alamouti Combiner.

file_format: 1
