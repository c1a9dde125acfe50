"""A network that jobs arrive at and leave."""

from pages.parts import frame, network_editor, network_results

slot = frame.start("Open network", ("open",))
inputs, answer = frame.columns()
with inputs:
    network_editor.show(slot, "open")
with answer:
    network_results.show(slot)
