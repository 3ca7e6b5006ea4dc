id: nagmcmc_channel_recorder
label: Channel Recorder
category: '[NAG-MCMC]'

parameters:
- {id: path, label: File, dtype: file_save}
- {id: nt, label: Streams, dtype: int, default: '8'}
- {id: nr, label: RX Antennas, dtype: int, default: '8'}
- {id: overwrite, label: Overwrite, dtype: enum, options: ['False', 'True'], option_labels: ['No', 'Yes']}

inputs:
- {domain: stream, dtype: complex, vlen: '${nr}'}

asserts:
- ${ path != '' }
- ${ 1 <= nt <= 256 }
- ${ 1 <= nr <= 1024 }

templates:
  imports: from gnuradio import nagmcmc
  make: nagmcmc.channel_recorder(${path}, ${nt}, ${nr}, overwrite=${overwrite})

documentation: |-
  Saves the csi, noise_var and noise_cov tags of the stream that feeds a MIMO Detector.
  The Recorded MIMO Channel block plays the file; nagmcmc.load_channels and load_tags read it.

  Tags are written as they come, so the file survives a crash. A full disk stops the flowgraph.

file_format: 1
