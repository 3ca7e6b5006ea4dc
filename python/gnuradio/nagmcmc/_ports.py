"""Port signatures of hierarchical blocks."""

from gnuradio import gr


def streams(count: int) -> gr.io_signature:
    """So many plain complex streams."""
    return gr.io_signature(count, count, gr.sizeof_gr_complex if count else 0)
