id: nagmcmc_ofdm_frame_decoder
label: OFDM Frame Decoder
category: '[NAG-MCMC]'

parameters:
- {id: frame_format, label: Frame Format, dtype: raw, default: frame_format}
- {id: iterations, label: Max Iterations, dtype: int, default: '20', hide: part}

inputs:
- {domain: stream, dtype: float}

outputs:
- {domain: message, id: pdus, optional: true}

asserts:
- ${ isinstance(frame_format, nagmcmc.FrameFormat) }
- ${ 0 <= iterations <= 10000 }

templates:
  imports: from gnuradio import nagmcmc
  make: nagmcmc.ofdm_frame_decoder(${frame_format}, ${iterations})

documentation: |-
  The last part of the MIMO OFDM Receiver. Decodes the LLRs behind each frame tag, and delivers
  the packets whose CRC holds.

file_format: 1
