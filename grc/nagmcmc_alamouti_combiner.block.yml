id: nagmcmc_alamouti_combiner
label: Alamouti Combiner
category: '[NAG-MCMC]'

parameters:
- {id: nt, label: TX Antennas, dtype: int, default: '2'}
- {id: nr, label: RX Antennas, dtype: int, default: '1'}

inputs:
- {domain: stream, dtype: complex, vlen: '${nr}'}

outputs:
- {domain: stream, dtype: complex, vlen: '${2 * nr}'}

asserts:
- ${ 2 <= nt <= 256 and nt % 2 == 0 }
- ${ 1 <= nr <= 512 }

templates:
  imports: from gnuradio import nagmcmc
  make: nagmcmc.alamouti_combiner(${nt}, ${nr})

documentation: |-
  Makes one vector of each two that an Alamouti Encoder has sent, and rewrites their csi and noise
  tags. Follow it with a MIMO Detector whose Streams is TX Antennas, and whose RX Antennas is twice
  the number here.

  The stream must start with the first vector of a pair. The code gains most if the channel holds
  still for a pair, so give a Rayleigh MIMO Channel an even Coherence.

file_format: 1
