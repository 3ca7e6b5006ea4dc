# Written by scripts/write_from_table.py from templates/nagmcmc_wifi_receiver.in.
id: nagmcmc_wifi_receiver
label: Wi-Fi Receiver
category: '[NAG-MCMC]'

parameters:
- {id: nr, label: RX Antennas, dtype: int, default: '2'}
- {id: sample_rate, label: Sample Rate, dtype: real, default: 20e6, options: [20e6, 40e6]}
- id: algorithm
  label: Algorithm
  dtype: enum
  options: ["nag", "nag-paper", "mhgd", "ep", "kbest", "ml", "map", "mmse", "zf"]
  option_labels: ["NAG-MCMC", "NAG-MCMC (paper)", "MHGD", "EP", "K-best", "Exact ML", "Exact MAP", "MMSE", "Zero-forcing"]

inputs:
- {domain: stream, dtype: complex, multiplicity: '${nr}'}

outputs:
- {domain: message, id: pdus, optional: true}
- {domain: message, id: report, optional: true}

asserts:
- ${ 1 <= nr <= 8 }
- ${ sample_rate in (20e6, 40e6) }

templates:
  imports: from gnuradio import nagmcmc
  make: nagmcmc.wifi_receiver(${nr}, ${sample_rate}, '${algorithm}')

documentation: |-
  Decodes IEEE 802.11a/g/n/ac frames of 20 or 40 MHz, with up to four streams and no more streams
  than antennas. 802.11b, 802.11ax, 80 MHz and multi-user frames are not supported.

  Sample Rate: 20e6 or 40e6. At 40e6, a 20 MHz channel may lie in either half or in the middle.
  pdus: each MPDU whose FCS holds, with its FCS. Its metadata is the frame's report.
  report: a dict for each frame whose header holds, with mcs, snr_db, csi and more. If the frame
  gave no MPDU, its "error" says why. docs/wifi.md lists the keys.

  A Function Probe on status gives the counts. The law limits what you may record.

file_format: 1
