"""One queue."""

from pages.parts import frame, queue_designs, queue_editor, queue_results, results
from qnet_core.model import Queue

SECTIONS = {
    "Load and waiting": queue_results.load_and_waiting,
    "States": queue_results.states,
    "Sizing": queue_results.sizing,
    "Compare designs": queue_designs.show,
    "Worked with your numbers": queue_results.working,
}

slot = frame.start("Single queue", ("queue",))
queue = slot.model
assert isinstance(queue, Queue)
inputs, answer = frame.columns()
with inputs:
    queue_editor.show(slot, queue)
with answer:
    result = results.outcome(slot)
    with frame.steady():
        results.lead(slot, result, queue_results.headline(queue, result))
    section = frame.section(list(SECTIONS), "queue section")
    with frame.steady(), frame.guarded():
        SECTIONS[section](slot, queue, result)
