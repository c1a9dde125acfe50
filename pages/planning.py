"""From targets to a decision, and something to send round."""

from pages.parts import answers, frame, plan_analyses, plan_scenarios, plan_targets, results, takeaway, text
from qnet_core.explaining import verdicts

SECTIONS = {
    "Headroom": plan_targets.headroom,
    "Scenarios": plan_scenarios.show,
    "What to buy": plan_analyses.purchase,
    "What matters": plan_analyses.what_matters,
    "Sweeps": plan_analyses.sweeps,
    "Take it away": takeaway.show,
}

slot = frame.start("Planning", frame.ANY, planning=True)
inputs, answer = frame.columns()
with inputs:
    goals = plan_targets.editor(slot)
with answer:
    result = results.outcome(slot)
    with frame.steady(), frame.guarded():
        room = answers.room(slot.model, goals, slot.study.growth)
        text.verdict(
            verdicts.of_targets(goals, result, room), bad=result.overloaded or not all(g.met(result) for g in goals)
        )
        if not result.overloaded:
            results.cautions(result)
    section = frame.section(list(SECTIONS), "planning section")
    with frame.steady(), frame.guarded():
        SECTIONS[section](slot, goals, result)
