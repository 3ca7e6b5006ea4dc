"""IEEE 802.11 on arrays and on recordings, and the files that its frames go into."""
