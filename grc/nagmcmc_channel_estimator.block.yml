id: nagmcmc_channel_estimator
label: Channel Estimator
category: '[NAG-MCMC]'

parameters:
- {id: nt, label: Streams, dtype: int, default: '8'}
- {id: nr, label: RX Antennas, dtype: int, default: '8'}
- {id: pilots, label: Pilots, dtype: raw, default: '32'}
- {id: payload, label: Payload (vectors), dtype: int, default: '224'}
- {id: method, label: Method, dtype: enum, options: [ls, lmmse], option_labels: [Least squares, LMMSE]}
- {id: noise, label: Noise, dtype: enum, options: [covariance, white], option_labels: [Covariance, White]}

inputs:
- {domain: stream, dtype: complex, vlen: '${nr}'}

outputs:
- {domain: stream, dtype: complex, vlen: '${nr}'}

asserts:
- ${ 1 <= nt <= 256 }
- ${ 1 <= nr <= 1024 }
- ${ (pilots if isinstance(pilots, int) else len(pilots)) >= nt }
- ${ payload >= 1 }

templates:
  imports: from gnuradio import nagmcmc
  make: nagmcmc.channel_estimator(${nt}, ${nr}, ${pilots}, ${payload}, method='${method}',
    noise='${noise}')

documentation: |-
  Takes the pilots off each frame of a Pilot Inserter, and passes on the payload with the csi and
  noise tags that the MIMO Detector reads. The stream must start with a frame, and the channel
  must hold still for one.

  Noise: Covariance lets the detector suppress interferers, and is white when there are none.
  The noise tag includes the error of the channel estimate.

  With as many Pilots as Streams there is no noise tag. Set the detector's Noise Variance to 'auto',
  or to twice the receiver's noise power.

file_format: 1
