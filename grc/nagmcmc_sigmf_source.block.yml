id: nagmcmc_sigmf_source
label: Multi-channel SigMF Source
category: '[NAG-MCMC]'

parameters:
- {id: path, label: File, dtype: file_open}
- {id: channels, label: Channels, dtype: int, default: '2'}

outputs:
- {domain: stream, dtype: complex, multiplicity: '${channels}'}

asserts:
- ${ path != '' }
- ${ channels >= 1 }

templates:
  imports: from gnuradio import nagmcmc
  make: nagmcmc.sigmf_source(${path}, ${channels})

documentation: |-
  Plays a complex SigMF recording once, one output for each of its channels. Each capture starts
  with tags rx_time, rx_rate and rx_freq, and with rx_gap if samples are missing before it.

file_format: 1
