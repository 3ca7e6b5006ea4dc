id: nagmcmc_sigmf_sink
label: Multi-channel SigMF Sink
category: '[NAG-MCMC]'

parameters:
- {id: path, label: File, dtype: file_save}
- {id: channels, label: Channels, dtype: int, default: '2'}
- {id: sample_rate, label: Sample Rate, dtype: real, default: samp_rate}
- {id: overwrite, label: Overwrite, dtype: bool, default: 'False'}

inputs:
- {domain: stream, dtype: complex, multiplicity: '${channels}'}

asserts:
- ${ path != '' }
- ${ channels >= 1 }
- ${ sample_rate > 0 }

templates:
  imports: from gnuradio import nagmcmc
  make: nagmcmc.sigmf_sink(${path}, ${channels}, ${sample_rate}, overwrite=${overwrite})

documentation: |-
  Writes all antennas, interleaved, as FILE.sigmf-data with FILE.sigmf-meta. The first input's
  rx_time and rx_freq tags, which a USRP Source sends, become the recording's captures.

file_format: 1
