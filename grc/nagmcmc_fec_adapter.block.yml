id: nagmcmc_fec_adapter
label: FEC Adapter
category: '[NAG-MCMC]'

parameters:
- id: decoder
  label: Stock Decoder
  dtype: enum
  options: [convolutional, polar, ldpc]
  option_labels: [Convolutional, Polar, LDPC]
- id: sigma
  label: Its Sigma, If Any
  dtype: real
  default: '0.5'
  hide: ${ 'part' if decoder == 'ldpc' else 'all' }

inputs:
- {label: llr, domain: stream, dtype: float}

outputs:
- {domain: stream, dtype: float}

asserts:
- ${ sigma > 0 }

templates:
  imports: from gnuradio import nagmcmc
  make: nagmcmc.fec_adapter('${decoder}', ${sigma})

documentation: |-
  Goes between a MIMO Detector and an FEC Extended Decoder that runs one of GNU Radio's own codes.
  It scales and limits the LLRs as that decoder wants. Without it, the convolutional decoder has
  several times the errors, and the LDPC decoder of older GNU Radio versions loses good words.

  If your LDPC Decoder Definition has a Sigma, give the same value here.
  The LDPC decoders of this module take the LLRs as they are.

file_format: 1
