id: nagmcmc_pcap_sink
label: Wi-Fi pcap Sink
category: '[NAG-MCMC]'

parameters:
- {id: path, label: File, dtype: file_save}
- {id: overwrite, label: Overwrite, dtype: bool, default: 'False'}

inputs:
- {domain: message, id: pdus}

asserts:
- ${ path != '' }

templates:
  imports: from gnuradio import nagmcmc
  make: nagmcmc.pcap_sink(${path}, overwrite=${overwrite})

documentation: |-
  Writes the PDUs of a Wi-Fi Receiver to a pcap file with radiotap headers, which Wireshark and
  tshark open. Each MPDU is written at once, with its FCS, its time, its channel and its mode.

file_format: 1
