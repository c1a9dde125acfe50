"""A network with a fixed number of users."""

from pages.parts import frame, network_editor, network_results

slot = frame.start("Closed network", ("closed",))
inputs, answer = frame.columns()
with inputs:
    network_editor.show(slot, "closed")
with answer:
    network_results.show(slot)
