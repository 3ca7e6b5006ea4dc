# Written by scripts/write_from_table.py from templates/nagmcmc_ofdm_receiver.in.
id: nagmcmc_ofdm_receiver
label: MIMO OFDM Receiver
category: '[NAG-MCMC]'

parameters:
- {id: frame_format, label: Frame Format, dtype: raw, default: frame_format}
- {id: nr, label: RX Antennas, dtype: int, default: '2'}
- id: algorithm
  label: Algorithm
  dtype: enum
  options: ["nag", "nag-paper", "mhgd", "ep", "kbest", "ml", "map", "mmse", "zf"]
  option_labels: ["NAG-MCMC", "NAG-MCMC (paper)", "MHGD", "EP", "K-best", "Exact ML", "Exact MAP", "MMSE", "Zero-forcing"]
- id: symbols
  label: Symbols Show
  dtype: enum
  options: [zf, detector]
  option_labels: [Zero-forcing, The detector's view]
  hide: part
- {id: sample_rate, label: Sample Rate (0 = from tags), dtype: real, default: '0', hide: part}
- id: options
  label: Detector Options
  dtype: raw
  default: '{}'
  hide: ${ 'none' if options else 'part' }
# GRC tells why a dtype failed to evaluate, but not why an assert did.
- id: check
  label: Detector Settings
  dtype: >-
    ${ __import__('gnuradio.nagmcmc').nagmcmc.Detector(
    frame_format.nt, nr, frame_format.order, str(algorithm), **options) and 'raw' }
  default: None
  hide: all

inputs:
- {domain: stream, dtype: complex, multiplicity: '${nr}'}

outputs:
- {domain: message, id: pdus, optional: true}
- {domain: message, id: report, optional: true}
- {domain: message, id: symbols, optional: true}

asserts:
- ${ 1 <= nr <= 16 }

templates:
  imports: from gnuradio import nagmcmc
  make: nagmcmc.ofdm_receiver(${frame_format}, ${nr}, '${algorithm}', symbols='${symbols}',
    sample_rate=${sample_rate}, **${options})

documentation: |-
  Finds frames on all antennas together, and delivers the packets whose CRC holds.

  report: a dict per frame, with snr_db, evm_db, doppler and more. Its "problems" names what harms
  the link, such as "tone,clipping"; docs/testbed.md has advice for each.
  symbols: points for a QT GUI Constellation Sink in message mode. Zero-forcing can look hopeless
  on a link that works; the detector's view shows each stream with the others subtracted.
  Packets carry the rx_time of their first sample, from the input's tags. Sample Rate is needed
  for that only if the source sends no rx_rate tag.
  Detector Options: a dict for the MIMO Detector, such as {'effort': 'fast', 'threads': 2}.

  A Function Probe on status gives the packet counts.

file_format: 1
